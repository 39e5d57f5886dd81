package period

import (
	"context"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/paths/subtree"
	"example.com/registry/store"
)

// findSubtrees gives an audit the subtrees that explain the net change of all its sets.
func findSubtrees(ctx context.Context, s *store.Store, audits []*setAudit, a *contract.Audit) (err error) {
	var gains, losses []subtree.Change
	var olds, news []store.Version
	for _, set := range audits {
		if set.net != nil && set.added.Len() > 0 {
			gains = append(gains, subtree.Change{Set: set.net.Set, Paths: set.added})
			olds = append(olds, set.version(set.net.Old))
		}
		if set.net != nil && set.removed.Len() > 0 {
			losses = append(losses, subtree.Change{Set: set.net.Set, Paths: set.removed})
			news = append(news, set.version(set.net.New))
		}
	}
	if a.Added, err = subtree.Find(gains, load.Paths(ctx, s, olds)); err != nil {
		return err
	}
	a.Removed, err = subtree.Find(losses, load.Paths(ctx, s, news))
	return err
}
