package report

import (
	"strings"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// namesPerLine is how many names a line has before it counts the rest.
const namesPerLine = 8

// Show describes one version or file.
func (p *Printer) Show(s contract.Show) {
	p.table("", "ll", headerRows(s))
	if s.Follows != "" {
		p.Linef("\nIt follows the set %s. A guard that reads the registry allows whatever that set grants now.", s.Follows)
	}
	var rows [][]string
	for _, m := range s.Members {
		rows = append(rows, []string{m.Ref, versionName(m.Version), m.ID[:12]})
	}
	p.section("Members, as they were for this version", "lll", rows)

	rows = nil
	for _, l := range s.Limits {
		verdict := "fits"
		if l.Exceeded {
			verdict = "OVER"
		}
		room := "blobs up to about " + phrase.Number(l.MaxBlob)
		rows = append(rows, []string{verdict, phrase.Number(l.Bytes), l.Name, room})
	}
	p.section("Limits, for a certificate of about "+phrase.Count(s.CertificateBytes, "byte"), "lrll", rows)

	rows = nil
	for _, c := range s.Costliest {
		rows = append(rows, []string{phrase.Count(c.Bytes, "byte"), phrase.Count(c.Paths, "path"), c.Path})
	}
	p.section("Costliest subtrees, by the bytes saved without each", "rrl", rows)
}

// section writes a table under a title, unless it is empty.
func (p *Printer) section(title, sides string, rows [][]string) {
	if len(rows) > 0 {
		p.Linef("\n%s", title)
		p.table("  ", sides, rows)
	}
}

func headerRows(s contract.Show) (rows [][]string) {
	add := func(label string, texts ...string) {
		for _, text := range texts {
			if text != "" {
				rows = append(rows, []string{label, text})
			}
			label = ""
		}
	}
	add("file", s.File)
	if s.Stored != nil {
		add("version", s.Name())
		add("id", s.ID)
		add("tags", strings.Join(s.Tags, ", "))
		add("author", s.Author)
		add("date", s.Date.Format(time.RFC3339))
		add("recorded", s.Recorded.Format(time.RFC3339))
		add("message", strings.Split(s.Message, "\n")...)
		add("excludes", s.Exclude...)
		add("used by", phrase.Some(phrase.Sorted(s.UsedBy), namesPerLine))
	}
	add("root", s.Root)
	add("paths", phrase.Number(s.Paths))
	if s.Nested > 0 {
		add("nested", phrase.Count(s.Nested, "path")+" below others, which the blob leaves out")
	}
	add("nodes", phrase.Number(s.Nodes))
	add("blob", phrase.Count(s.BlobBytes, "byte")+", SHA-256 "+s.BlobSHA256)
	return rows
}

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
