package store

import (
	"context"
	"io"

	"example.com/registry/store/internal/bundle"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/verify"
	"example.com/registry/store/internal/view"
)

// Bundle writes the whole history of some sets to w, as a file that [Open] reads. It takes the named sets
// and every member that they have had, or all sets if none is named. It verifies those sets first, and
// returns their latest versions. Within one release, the same history gives the same bytes.
func (s *Store) Bundle(ctx context.Context, w io.Writer, names ...string) ([]Head, error) {
	v := s.view()
	sets, err := verify.WithMembers(ctx, v, names)
	if err != nil {
		return nil, s.addName(err)
	}
	b := bundle.NewWriter()
	if err := s.bundleNodes(ctx, v, sets, b); err != nil {
		return nil, err
	}
	var heads []Head
	used := map[string]bool{} // only by these sets, so that a bundle reveals nothing about the rest of its registry
	err = verify.EachHistory(ctx, v, sets, func(h record.History) {
		b.AddHistory(h)
		heads = append(heads, Head{Version(h.Latest()), h.Retired})
		for _, name := range recipe.EverMembers(h) {
			used[name] = true
		}
	})
	if err != nil {
		return nil, s.addName(err)
	}
	return heads, b.Write(ctx, w, used, v)
}

// bundleNodes verifies some sets, and meanwhile gives their nodes to a bundle, a batch at a time. The deltas go
// backwards through history. That makes the newest version contiguous and literal, and each older one a short run
// of copies from it.
func (s *Store) bundleNodes(ctx context.Context, v *view.View, sets []record.Set, b *bundle.Writer) error {
	var deltas []*nodes.Delta
	bytes := 0
	add := func(d *nodes.Delta) error {
		deltas, bytes = append(deltas, d), bytes+d.Bytes()
		if bytes < deltaBytesPerBatch {
			return nil
		}
		batch := deltas
		deltas, bytes = nil, 0
		return nodes.Write(ctx, b, batch...)
	}
	if _, err := s.mustVerify(ctx, v, verify.Options{Sets: sets, Storage: s.checkStorage, Delta: add}); err != nil {
		return err
	}
	return nodes.Write(ctx, b, deltas...)
}

// deltaBytesPerBatch bounds the nodes that wait to be added to a bundle. Only tests change it.
var deltaBytesPerBatch = 8 << 20

// IsBundle reports whether s reads a bundle, and not a database.
func (s *Store) IsBundle() bool { return s.db == nil }

// StartsBundle reports whether a file's first bytes are those of a bundle.
func StartsBundle(head []byte) bool { return bundle.HasMagic(head) }
