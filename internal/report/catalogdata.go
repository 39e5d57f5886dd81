package report

import (
	"math"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/plan"
)

// This file has the formats of a catalog diff that programs read.

func (v catalogView) json() error {
	summary := contract.CatalogSummary{
		Under: v.Under.String(), Sets: []contract.SetDiff{}, Unchanged: v.Unchanged, LeftOut: contract.List(v.plan.LeftOut),
		Traffic: v.Traffic,
	}
	for _, d := range v.Sets {
		set := contract.SetDiff{
			Set: d.Set, Tag: d.Tag, Old: v.plan.Old.Describe(d.Before), New: v.plan.New.Describe(d.After),
			Recipe: d.Recipe.Lines(),
			Counts: contract.DiffCounts{Added: d.Added.Len(), Removed: d.Removed.Len(), Changes: d.ChangeCount},
		}
		if d.Undetermined == nil {
			set.Counts.Widened, set.Counts.Narrowed = new(d.Widened.Len()), new(d.Narrowed.Len())
		}
		summary.Sets = append(summary.Sets, set)
	}
	if v.Stat {
		return contract.Write(v.W, summary)
	}
	out := contract.CatalogDiff{CatalogSummary: summary, Changes: []contract.CatalogChange{}}
	for _, r := range v.Reaches {
		sets, members := plan.Names(r.Sets), r.Members()
		for _, c := range r.Changes {
			out.Changes = append(out.Changes, contract.CatalogChange{Change: changeAsJSON(c), Sets: sets, Members: members})
		}
	}
	if len(v.Undetermined()) == 0 {
		out.Access = &contract.CatalogAccess{Widened: v.Widened.List(math.MaxInt), Narrowed: v.Narrowed.List(math.MaxInt)}
	}
	return contract.Write(v.W, out)
}

// csv writes a row for each changed path of each set, and for each changed line of a recipe.
func (v catalogView) csv() error {
	w := newCSV(v.W, "set", "change", "path", "entry", "kind", "access", "example", "members")
	v.csvTraffic(func(sets, cells []string) {
		w.row(slices.Concat([]string{strings.Join(sets, " ")}, cells, []string{""})...)
	})
	number := 0
	for _, r := range v.Reaches {
		members := strings.Join(r.Members(), " ")
		for _, c := range r.Changes {
			number++
			for _, d := range r.Sets {
				one := &view{DeltaOptions: v.DeltaOptions, Delta: d.Delta}
				for line := range one.entryPaths(c) {
					w.row(slices.Concat([]string{d.Name()}, one.csvCells(line, number, c.Kind), []string{members})...)
				}
			}
		}
	}
	for _, d := range v.where(func(d *plan.Difference) bool { return d.Recipe.IsRedefined() }) {
		for _, line := range recipeLines(d.Recipe.Lines()) {
			w.row(d.Name(), map[byte]string{'+': "added", '-': "removed"}[line[0]], line[1:], "", "recipe", "", "", "")
		}
	}
	return w.finish()
}
