package store

import (
	"context"

	"example.com/registry/pathset"
)

// The names in this file are released, and so keep working. Each says what to use instead.

// LiveThen is the same scope as [Live].
//
// Deprecated: Use [Live].
const LiveThen = Scope(1)

// A Selection is one version of each of several sets.
//
// Deprecated: Use the [Catalog] that [Store.Catalog] returns.
type Selection struct {
	Versions []Version // in name order
	Skipped  []string  // the sets whose name matches, but that have no such version
}

// Select returns the versions that [Store.Catalog] gives for the scope [Live], but refuses the selection "".
//
// Deprecated: Use [Store.Catalog] with [Live], and then [Catalog.Versions].
func (s *Store) Select(ctx context.Context, selection string) (Selection, error) {
	if selection == "" {
		_, err := s.Resolve(ctx, selection)
		return Selection{}, err
	}
	c, err := s.Catalog(ctx, selection, Live)
	return Selection{c.Versions(), c.Skipped}, err
}

// Select is [Store.Select] within the transaction.
//
// Deprecated: Call [Store.Catalog] with [Live] on the result of [Tx.Snapshot].
func (tx *Tx) Select(ctx context.Context, ref string) (Selection, error) {
	return tx.reader.Select(ctx, ref)
}

// FindPath returns the sets that grant request under [pathset.NoListing],
// retired ones too, in name order.
//
// Deprecated: Use [Store.FindPathIn] with the Heads of a [Catalog], whose scope says
// whether retired sets count. The scope [WithRetired] gives the same answer as FindPath.
func (s *Store) FindPath(ctx context.Context, request string) ([]Grantor, error) {
	heads, err := s.List(ctx)
	if err != nil {
		return nil, err
	}
	return s.FindPathIn(ctx, request, heads)
}

// SetTag calls [Tx.SetTag] in a write of its own.
//
// Deprecated: Call [Tx.SetTag] inside [Store.Write], whose [Commit] can also
// give a message or ask for a dry run.
func (s *Store) SetTag(ctx context.Context, v Version, tag string, move bool, author string) error {
	c := Commit{Author: author, Command: "tag"}
	return s.Write(ctx, c, func(tx *Tx) error { return tx.SetTag(ctx, v, tag, move) })
}

// DeleteTag calls [Tx.DeleteTag] in a write of its own.
//
// Deprecated: Call [Tx.DeleteTag] inside [Store.Write], whose [Commit] can also
// give a message or ask for a dry run.
func (s *Store) DeleteTag(ctx context.Context, name, tag, author string) error {
	c := Commit{Author: author, Command: "tag"}
	return s.Write(ctx, c, func(tx *Tx) error { return tx.DeleteTag(ctx, name, tag) })
}

// SetRetired calls [Tx.SetRetired] in a write of its own.
//
// Deprecated: Call [Tx.SetRetired] inside [Store.Write], whose [Commit] can also
// give a message or ask for a dry run.
func (s *Store) SetRetired(ctx context.Context, name string, retired bool, author string) error {
	c := Commit{Author: author, Command: "retire"}
	return s.Write(ctx, c, func(tx *Tx) error { return tx.SetRetired(ctx, name, retired) })
}

// A Change is a new version or a moved tag, as [Tx.Watch] reports it.
//
// Deprecated: Use the [Comparison] that [Tx.WatchDiffs] reports, or the [Effect] of a tag.
type Change struct {
	Set           string
	Tag           string // if it is a tag that moves
	Before, After *pathset.Set
	BlobBytes     int // of After
}

// Watch has f called after each version that the write makes from now on, and after each tag that
// it sets or deletes. It does not call f for a set that is retired or brought back, for the tags that
// go or come back with that set, or for the history that [Tx.Pull] copies. So it is not enough for a gate.
//
// If f fails, the method that made the change returns the error, but the change stays in the
// transaction. Return the error to [Store.Write], which then records nothing.
//
// Deprecated: Use [Tx.WatchDiffs] for new versions, and [Tx.Operation] for a gate.
// Watch loads both sides of every tag that moves, whether or not f needs their paths.
func (tx *Tx) Watch(f func(Change) error) { tx.watch = f }
