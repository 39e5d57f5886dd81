package store

import (
	"context"

	"example.com/registry/pathset"
)

// Each function in this file is short for a few calls to the rest of the package.

// Add creates a set.
func (s *Store) Add(ctx context.Context, name string, paths *pathset.Set, c Commit) (Result, error) {
	c = c.withDefaultCommand("add")
	return s.writeOne(ctx, c, func(tx *Tx) (Result, error) { return tx.Add(ctx, name, paths) })
}

// Update gives edit the latest paths of a set, and records what it returns.
// No other writer runs meanwhile, so no edit is lost; edit must not use s. The
// same paths again make no new version.
func (s *Store) Update(
	ctx context.Context, name string, edit func(*pathset.Set) (*pathset.Set, error), c Commit,
) (Result, error) {
	c = c.withDefaultCommand("update")
	return s.writeOne(ctx, c, func(tx *Tx) (Result, error) { return tx.Update(ctx, name, edit) })
}

func (s *Store) writeOne(ctx context.Context, c Commit, change func(*Tx) (Result, error)) (Result, error) {
	var result Result
	err := s.Write(ctx, c, func(tx *Tx) (err error) {
		result, err = change(tx)
		return err
	})
	if err != nil {
		return Result{}, err
	}
	return result, nil
}

// Undo records a new operation that puts back what an earlier one changed: paths with
// their very blobs, recipes, tags and retirements. It retires the sets that the
// operation created. Composed sets follow, so later changes to other members survive.
//
// It fails with an [UndoConflict] if a later operation has changed one of the same sets or
// tags, other than by a rebuild. A pull cannot be undone.
func (s *Store) Undo(ctx context.Context, number int, c Commit) error {
	return s.Write(ctx, c.withDefaultCommand("undo"), func(tx *Tx) error {
		_, err := tx.Undo(ctx, number)
		return err
	})
}

// List returns every set, retired ones too, in name order.
func (s *Store) List(ctx context.Context) ([]Head, error) {
	c, err := s.Catalog(ctx, "", WithRetired)
	return c.Heads, err
}

// Retired reports whether the named set is retired.
func (s *Store) Retired(ctx context.Context, name string) (bool, error) {
	set, err := s.view().Set(ctx, name)
	return set.Retired, err
}

// Resolve is [Store.Resolve] within the transaction.
func (tx *Tx) Resolve(ctx context.Context, ref string) (Version, error) {
	return tx.reader.Resolve(ctx, ref)
}

// Load is [Store.Load] within the transaction.
func (tx *Tx) Load(ctx context.Context, v Version) (*pathset.Set, error) {
	return tx.reader.Load(ctx, v)
}
