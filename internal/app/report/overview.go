package report

import (
	"strings"

	"example.com/registry/internal/app/sizing"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/pathset"
)

const (
	overviewFrom = 10 // changes
	overviewRows = 10
)

// Overview returns, for a long diff, rows of paths added, paths removed and the
// directory where, which together count every changed path.
func (v *view) Overview() (rows [][]string) {
	changed, err := pathset.Union(v.Added, v.Removed)
	if len(v.Changes) < overviewFrom || err != nil { // too many to unite is too many to survey
		return nil
	}
	row := func(added, removed int, where string) {
		cells := []string{"", "", where}
		if added > 0 {
			cells[0] = "+" + phrase.Number(added)
		}
		if removed > 0 {
			cells[1] = "-" + phrase.Number(removed)
		}
		rows = append(rows, cells)
	}
	added, removed := v.Added.Len(), v.Removed.Len()
	for _, t := range sizing.Largest(changed, overviewRows) {
		here := countUnder(v.Added, t.Path)
		row(here, t.Paths-here, t.Path)
		added, removed = added-here, removed-(t.Paths-here)
	}
	if added+removed > 0 {
		row(added, removed, "elsewhere")
	}
	return rows
}

func countUnder(s *pathset.Set, path string) int {
	id := s.Root()
	for word := range strings.SplitSeq(path[1:], "/") {
		id = s.Node(id).Child(word)
	}
	return s.NodeLen(id)
}
