package report

import (
	"math"
	"slices"
	"strings"

	"example.com/registry/internal/app/compare"
	"example.com/registry/internal/app/contract"
	"example.com/registry/store"
)

// This file has the formats of a catalog diff that programs read.

func (v catalogView) json() error {
	summary := contract.CatalogSummary{Under: v.Pattern.String(), Sets: []contract.SetDiff{}, Unchanged: v.Unchanged}
	for _, d := range v.Sets {
		set := contract.SetDiff{
			Set: d.Set, Tag: d.Tag, Old: v.subject(d.Old, v.OldName), New: v.subject(d.New, v.NewName), Recipe: d.Recipe,
			Counts: contract.DiffCounts{Added: d.Added.Len(), Removed: d.Removed.Len(), Changes: d.ChangeCount},
		}
		if _, err := d.Access(); err == nil {
			widened, narrowed := v.Shown(d)
			set.Counts.Widened, set.Counts.Narrowed = new(widened.Len()), new(narrowed.Len())
		}
		summary.Sets = append(summary.Sets, set)
	}
	if v.Stat {
		return contract.Write(v.W, summary)
	}
	out := contract.CatalogDiff{CatalogSummary: summary, Changes: []contract.CatalogChange{}}
	for _, r := range v.Reaches {
		sets, members := compare.Names(r.Sets), r.Members()
		for _, c := range r.Changes {
			out.Changes = append(out.Changes, contract.CatalogChange{Change: changeAsJSON(c), Sets: sets, Members: members})
		}
	}
	if len(v.Catalog.Undetermined()) == 0 {
		out.Access = &contract.CatalogAccess{Widened: v.Widened.List(math.MaxInt), Narrowed: v.Narrowed.List(math.MaxInt)}
	}
	return contract.Write(v.W, out)
}

// subject describes one side of a set. That of a source is no stored version, but a file.
func (v catalogView) subject(version store.Version, side string) *contract.Subject {
	if version.Number == 0 {
		return nil
	}
	s := contract.Describe(version)
	if v.AreFiles {
		s.File, s.Stored = side, nil
	}
	return &s
}

// csv writes a row for each changed path of each set, and for each changed line of a recipe.
func (v catalogView) csv() error {
	w := newCSV(v.W, "set", "change", "path", "entry", "kind", "access", "example", "members")
	number := 0
	for _, r := range v.Reaches {
		members := strings.Join(r.Members(), " ")
		for _, c := range r.Changes {
			number++
			for _, d := range r.Sets {
				one := v.of(d)
				for line := range one.entryPaths(c) {
					w.row(slices.Concat([]string{d.Name()}, one.csvCells(line, number, c.Kind), []string{members})...)
				}
			}
		}
	}
	for _, d := range v.where(func(d *compare.SetDiff) bool { return d.Recipe != nil }) {
		for _, line := range recipeLines(d.Recipe) {
			w.row(d.Name(), map[byte]string{'+': "added", '-': "removed"}[line[0]], line[1:], "", "recipe", "", "", "")
		}
	}
	return w.finish()
}

// of returns the view of one set, as far as its rows need.
func (v catalogView) of(d *compare.SetDiff) *view {
	access, err := d.Access()
	return &view{Diff: v.Diff, Added: d.Added, Removed: d.Removed, Access: access, Undetermined: err != nil}
}
