package change

import (
	"context"

	"example.com/registry/store"
)

// Pull fast-forwards from another registry.
func (w Write) Pull(ctx context.Context, source *store.Store, o store.PullOptions) (Outcome, error) {
	incoming, err := w.Store.PreparePull(ctx, source, o)
	if err != nil {
		return Outcome{}, err
	}
	return w.run(ctx, func(r *run) (err error) {
		r.Pulled, err = r.tx.Pull(ctx, incoming)
		for _, p := range r.Pulled {
			if !p.Retired {
				r.asked = append(r.asked, store.Effect{Set: p.Set, Old: p.After, New: p.After})
			}
		}
		return err
	})
}
