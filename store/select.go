package store

import (
	"context"
)

// A Selection is one version of each of several sets.
type Selection struct {
	Versions []Version // in name order
	Skipped  []string  // the sets whose name matches, but that have no such version
}

// Select is like [Store.Resolve], but * and ? in the name match as in a shell:
// "sku-*@prod". Retired sets match only by their plain name, and a selection with a
// date or an operation holds the sets that were live then. If it selects nothing, it fails
// with [ErrNotFound].
func (s *Store) Select(ctx context.Context, selection string) (Selection, error) {
	if selection == "" {
		_, err := s.Resolve(ctx, selection)
		return Selection{}, err
	}
	c, err := s.Catalog(ctx, selection, Live)
	return Selection{c.Versions(), c.Skipped}, err
}
