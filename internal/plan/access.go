package plan

import (
	"cmp"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/overview"
	"example.com/registry/pathset"
)

// Findings are the paths that change access in one direction, in any set of a catalog.
type Findings struct {
	Paths, Sets int // distinct

	sets  []*Difference
	parts []overview.Part
}

// findingsOf returns what is shown of the changes of access, in both directions.
func findingsOf(sets []*Difference) (widened, narrowed Findings, err error) {
	var gains, losses []*pathset.Set
	for _, d := range sets {
		gains = append(gains, d.Widened)
		losses = append(losses, d.Narrowed)
	}
	if widened, err = newFindings(sets, gains); err != nil {
		return widened, narrowed, err
	}
	narrowed, err = newFindings(sets, losses)
	return widened, narrowed, err
}

func newFindings(sets []*Difference, paths []*pathset.Set) (f Findings, err error) {
	f.sets = sets
	f.parts, err = overview.Partition(paths)
	for _, part := range f.parts {
		f.Paths += part.Paths.Len()
	}
	reached := map[string]bool{} // a set counts once, with all its tags
	for i, s := range paths {
		if s.Len() > 0 {
			reached[sets[i].Set] = true
		}
	}
	f.Sets = len(reached)
	return f, err
}

// List returns up to most paths. The shortest paths come first, because they grant most. Among equally short
// paths, the path that is in more sets comes first. If a path's example differs between sets, the path has
// an entry for each example.
func (f Findings) List(most int) []contract.CatalogFinding {
	type entry struct {
		path    string
		holders []int
	}
	var entries []entry
	for _, part := range f.parts {
		for _, path := range overview.Shortest(part.Paths, min(most, part.Paths.Len())) {
			entries = append(entries, entry{path, part.Holders})
		}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		depth := strings.Count(a.path, "/") - strings.Count(b.path, "/")
		return cmp.Or(depth, len(b.holders)-len(a.holders), strings.Compare(a.path, b.path))
	})
	list := []contract.CatalogFinding{}
	for _, e := range entries[:min(most, len(entries))] {
		list = append(list, f.byExample(e.path, e.holders)...)
	}
	return list
}

func (f Findings) byExample(path string, holders []int) (list []contract.CatalogFinding) {
	for _, i := range holders {
		finding := contract.Finding{Path: path, Example: f.sets[i].Access.Example(path)}
		at := slices.IndexFunc(list, func(other contract.CatalogFinding) bool { return other.Finding == finding })
		if at < 0 {
			at, list = len(list), append(list, contract.CatalogFinding{Finding: finding})
		}
		list[at].Sets = append(list[at].Sets, f.sets[i].Name())
	}
	return list
}
