package report

import (
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/app/contract"
	"example.com/registry/pathset"
)

func (v *view) json() error {
	summary := contract.DiffSummary{
		Old: v.Old, New: v.New, Under: v.Under.String(), Nodes: v.Nodes, Members: contract.List(v.Members),
		Traffic: v.Traffic(),
		Counts:  contract.DiffCounts{Added: v.Added.Len(), Removed: v.Removed.Len(), Changes: len(v.Changes)},
	}
	if v.isDetermined() {
		summary.Counts.Widened = new(v.Widened.Len())
		summary.Counts.Narrowed = new(v.Narrowed.Len())
	}
	if v.Stat {
		return contract.Write(v.W, summary)
	}
	out := contract.Diff{
		DiffSummary: summary,
		Added:       contract.Paths(v.Added),
		Removed:     contract.Paths(v.Removed),
		Changes:     []contract.Change{},
	}
	for _, c := range v.Changes {
		out.Changes = append(out.Changes, changeAsJSON(c))
	}
	if v.isDetermined() {
		out.Access = &contract.Access{
			Widened:  findings(v.Access, v.Widened, pathset.MaxPaths),
			Narrowed: findings(v.Access, v.Narrowed, pathset.MaxPaths),
		}
	}
	return contract.Write(v.W, out)
}

func changeAsJSON(c diff.Change) contract.Change {
	subtree := contract.Paths(c.Below)
	if c.Self {
		subtree = slices.Insert(subtree, 0, "")
	}
	return contract.Change{
		Kind: c.Kind, Places: contract.Paths(c.Places), From: contract.Paths(c.From), Paths: c.Len(), Subtree: subtree,
	}
}
