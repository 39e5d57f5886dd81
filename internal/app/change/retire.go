package change

import (
	"context"

	"example.com/registry/store"
)

// Retire closes a set to writes, or opens it again.
func (w Write) Retire(ctx context.Context, name string, retired bool) (Outcome, error) {
	return w.run(ctx, func(r *run) error {
		if err := r.tx.SetRetired(ctx, name, retired); err != nil {
			return err
		}
		latest, err := r.tx.Resolve(ctx, name)
		r.Retirement = store.Head{Version: latest, Retired: retired}
		if !retired {
			r.ask(latest, "")
		}
		return err
	})
}
