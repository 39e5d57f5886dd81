package report

import (
	"io"
	"strings"
	"time"

	"example.com/registry/internal/app/sizing"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/pathset"
)

// A Show describes one version or file. Its JSON is part of the contract.
type Show struct {
	Subject
	Tags   []string       `json:"tags"`
	Limits []sizing.Limit `json:"limits"`
	Costs  []sizing.Cost  `json:"costliest"`
}

// NewShow measures a subject, whose paths are s.
func NewShow(subject Subject, s *pathset.Set, tags []string) (Show, error) {
	costs, err := sizing.Costs(s, 6)
	return Show{subject, append([]string{}, tags...), sizing.Limits(subject.BlobBytes), costs}, err
}

// Text writes s for people.
func (s Show) Text(w io.Writer) error {
	p := &Printer{W: w}
	var rows [][]string
	add := func(label, text string) {
		if text != "" {
			rows = append(rows, []string{label, text})
		}
	}
	if add("file", s.File); s.Stored != nil {
		add("version", s.Name())
		add("id", s.ID)
		add("tags", strings.Join(s.Tags, ", "))
		add("author", s.Author)
		add("date", s.Date.Format(time.RFC3339))
		add("recorded", s.Recorded.Format(time.RFC3339))
		label := "message"
		for line := range strings.SplitSeq(s.Message, "\n") {
			add(label, line)
			label = ""
		}
	}
	add("root", s.Root)
	add("paths", phrase.Number(s.Paths))
	if s.Nested > 0 {
		add("nested", phrase.Count(s.Nested, "path")+" below others, which the blob leaves out")
	}
	add("nodes", phrase.Number(s.Nodes))
	add("blob", phrase.Count(s.BlobBytes, "byte")+", SHA-256 "+s.BlobSHA256)
	p.Table("", "ll", rows)

	p.Linef("\nLimits, for a certificate of about %s", phrase.Count(s.BlobBytes+sizing.CertificateOverhead, "byte"))
	rows = nil
	for _, l := range s.Limits {
		rows = append(rows, []string{map[bool]string{false: "fits", true: "OVER"}[l.Exceeded], phrase.Number(l.Bytes), l.Name, "blobs up to about " + phrase.Number(l.MaxBlob)})
	}
	p.Table("  ", "lrll", rows)

	if rows = nil; len(s.Costs) > 0 {
		p.Linef("\nCostliest subtrees, by the bytes saved without each")
	}
	for _, c := range s.Costs {
		rows = append(rows, []string{phrase.Count(c.Bytes, "byte"), phrase.Count(c.Paths, "path"), c.Path})
	}
	p.Table("  ", "rrl", rows)
	return p.Err
}

// Tree draws s as a tree. A subtree that repeats is spelt out only once, so the
// length follows the size of the DAG.
func Tree(w io.Writer, s *pathset.Set) error {
	p := &Printer{W: w}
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
	return p.Err
}
