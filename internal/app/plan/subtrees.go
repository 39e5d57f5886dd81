package plan

import (
	"context"

	"example.com/registry/internal/paths/subtree"
	"example.com/registry/store"
)

// findSubtrees sums up the added paths and the removed paths of all the sets that differ.
func findSubtrees(ctx context.Context, p *Plan, sets []*Difference) (added, removed subtree.Summary, err error) {
	var gains, losses []subtree.Change
	var olds, news []store.Version
	for _, d := range sets {
		if d.Added.Len() > 0 {
			gains = append(gains, subtree.Change{Set: d.Name(), Paths: d.Added})
			olds = append(olds, d.Before)
		}
		if d.Removed.Len() > 0 {
			losses = append(losses, subtree.Change{Set: d.Name(), Paths: d.Removed})
			news = append(news, d.After)
		}
	}
	if added, err = subtree.Find(gains, p.Old.each(ctx, olds)); err != nil {
		return added, removed, err
	}
	removed, err = subtree.Find(losses, p.New.each(ctx, news))
	return added, removed, err
}
