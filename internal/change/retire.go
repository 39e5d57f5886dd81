package change

import (
	"context"

	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// Retire closes a set to writes, or opens the set again. The sets of a selection are retired together, so a
// member may be retired together with the sets that use it.
func (w Write) Retire(ctx context.Context, target ref.Ref, retired bool) (Outcome, error) {
	if err := target.CheckLatest("retire"); err != nil {
		return Outcome{}, err
	}
	scope := store.WithRetired
	if retired {
		scope = store.Live
	}
	return w.run(ctx, func(r *run) error {
		chosen, err := r.tx.Snapshot().Catalog(ctx, target.Name, scope)
		if err != nil {
			return err
		}
		if err := r.readAhead(ctx, setsOf(chosen.Versions())); err != nil {
			return err
		}
		for _, h := range chosen.Heads {
			if err := r.tx.SetRetired(ctx, h.Set, retired); err != nil {
				return err
			}
			r.retires[h.Set] = retired
			if !retired && (h.Retired || !target.IsSelection()) {
				r.markAsked(h.Version, "")
			}
			r.Subject.Version, r.IsRetired = h.Version, retired
		}
		return nil
	})
}
