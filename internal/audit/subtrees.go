package audit

import (
	"context"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/load"
	"example.com/registry/internal/overview"
	"example.com/registry/store"
)

// findSubtrees gives an audit the subtrees that explain the net change of all its sets.
func findSubtrees(ctx context.Context, s *store.Store, audits []*setAudit, a *contract.Audit) (err error) {
	var gains, losses []overview.Change
	var olds, news []store.Version
	for _, set := range audits {
		if set.net != nil && set.added.Len() > 0 {
			gains = append(gains, overview.Change{Set: set.net.Set, Paths: set.added})
			olds = append(olds, set.before)
		}
		if set.net != nil && set.removed.Len() > 0 {
			losses = append(losses, overview.Change{Set: set.net.Set, Paths: set.removed})
			news = append(news, set.after)
		}
	}
	if a.Added, err = overview.Subtrees(gains, load.Paths(ctx, s, olds)); err != nil {
		return err
	}
	a.Removed, err = overview.Subtrees(losses, load.Paths(ctx, s, news))
	return err
}
