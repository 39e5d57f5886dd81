package store

import (
	"context"

	"example.com/registry/store/internal/record"
)

// A Lineage has the takedowns of a registry, and says which version each version was made from. That is the
// version before it, except where a takedown has recorded one version for a tag and one for the latest paths.
type Lineage = record.Lineage

// A Takedown is the move of one tag by an update.
type Takedown = record.Takedown

// Lineage reads the lineage of all sets. A bundle and pulled history have no takedowns. The result is read-only.
func (s *Store) Lineage(ctx context.Context) (*Lineage, error) { return s.view().Lineage(ctx) }
