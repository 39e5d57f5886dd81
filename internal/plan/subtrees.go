package plan

import (
	"context"

	"example.com/registry/internal/overview"
	"example.com/registry/store"
)

// findSubtrees sums up the added paths and the removed paths of all the sets that differ.
func findSubtrees(ctx context.Context, p *Plan, sets []*Difference) (added, removed overview.Summary, err error) {
	var gains, losses []overview.Change
	var olds, news []store.Version
	for _, d := range sets {
		if d.Added.Len() > 0 {
			gains = append(gains, overview.Change{Set: d.Name(), Paths: d.Added})
			olds = append(olds, d.Before)
		}
		if d.Removed.Len() > 0 {
			losses = append(losses, overview.Change{Set: d.Name(), Paths: d.Removed})
			news = append(news, d.After)
		}
	}
	if added, err = overview.Subtrees(gains, p.Old.each(ctx, olds)); err != nil {
		return added, removed, err
	}
	removed, err = overview.Subtrees(losses, p.New.each(ctx, news))
	return added, removed, err
}
