package report

import (
	"strings"

	"example.com/registry/internal/base/phrase"
	"example.com/registry/pathset"
)

// Tree draws s as a tree. A subtree that repeats is spelt out only once, so the
// length follows the size of the DAG.
func (p *Printer) Tree(s *pathset.Set) {
	seen := map[pathset.NodeID]string{}
	var draw func(id pathset.NodeID, path, indent string)
	draw = func(id pathset.NodeID, path, indent string) {
		edges := s.Node(id).Edges
		for i, e := range edges {
			branch, trunk := "├── ", "│   "
			if i == len(edges)-1 {
				branch, trunk = "└── ", "    "
			}
			run, to := follow(s, e)
			name, size := strings.Join(run, "/"), phrase.Count(s.NodeLen(to), "path")
			if s.Node(to).End {
				size += ", itself included"
			}
			switch {
			case len(s.Node(to).Edges) == 0:
				p.Linef("%s%s%s", indent, branch, name)
			case seen[to] != "":
				p.Linef("%s%s%s  (%s, same as %s)", indent, branch, name, size, seen[to])
			default:
				p.Linef("%s%s%s  (%s)", indent, branch, name, size)
				seen[to] = path + "/" + name
				draw(to, seen[to], indent+trunk)
			}
		}
	}
	p.Linef("\n/")
	draw(s.Root(), "", "")
}
