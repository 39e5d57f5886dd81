package report

import (
	"cmp"
	"fmt"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/overview"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/query"
	"example.com/registry/pathset"
)

// Unused writes how many paths are unused, and then tells each unused subtree once, as a diff
// would tell its removal. With all, it lists every path instead.
func (p *Printer) Unused(u query.Unused, all bool) {
	p.Linef("%s of %s unused; %s", phrase.Number(u.Paths.Len()), phrase.Count(u.Granted.Len(), "path"), Lines(u.Lines))
	if all {
		for path := range u.Paths.All() {
			p.Linef("unused  %s", phrase.Printable(path))
		}
		return
	}
	changes, err := diff.Sets(u.Granted, u.Granted.Minus(u.Paths)).Changes()
	p.Err = cmp.Or(p.Err, err)
	width := len(phrase.Number(u.Paths.Len()))
	for _, c := range changes {
		e := entryOf(c, patternsPerEntry)
		label := "unused  " + phrase.Number(c.Len())
		label = pad(label, len("unused  ")+width)
		indent := strings.Repeat(" ", len(label))
		for _, line := range e.Lines {
			p.Linef("%s  %s", label, phrase.Printable(line))
			label = indent
		}
		if e.More != "" {
			p.Linef("%s    %s%s", indent, e.More, allListsThem)
		}
		if remark := strings.TrimSpace(e.Extent() + " " + e.Holds); remark != "" {
			p.Linef("%s    %s", indent, phrase.Printable(remark))
		}
	}
}

// OnlyAbove returns a note on the granted paths that are no repository themselves, but lie above one.
func OnlyAbove(paths *pathset.Set) string {
	return fmt.Sprintf("no repository is at %s, such as %s, but only further down; "+
		"a client that has such a path as its baseurl gets 404",
		phrase.Count(paths.Len(), "path"), overview.First(paths))
}
