package store

import (
	"errors"
	"fmt"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/sqldb"
)

// The kinds of failure, for [errors.Is].
var (
	// ErrNoRegistry means that there is no registry at the location.
	ErrNoRegistry = sqldb.ErrMissing
	// ErrNotFound means that a set, version or tag does not exist.
	ErrNotFound = record.ErrNotFound
	// ErrExists means that a set is there already, or a tag on another version.
	ErrExists = errors.New("already exists")
	// ErrRetired means that a set is closed to writes.
	ErrRetired = errors.New("retired")
	// ErrConflict means that an expectation failed, histories diverged, or the
	// registry stayed locked.
	ErrConflict = record.ErrConflict
	// ErrUnsure means that a commit was interrupted, lost its answer, or met a failing
	// disk. The change is either whole or absent, and an [UnsureError] says how to tell which.
	ErrUnsure = sqldb.ErrUnsure
	// ErrDamaged means that stored data is not what was written.
	ErrDamaged = record.ErrDamaged
	// ErrOverlap reports an exclusion that a broader path would still grant part of.
	ErrOverlap = recipe.ErrOverlap
)

// An UnsureError is the error of a write whose outcome is unknown. It matches [ErrUnsure].
type UnsureError struct {
	// Expect has the arguments with which [Store.Verify] tells whether the write was recorded. It is
	// nil if the write changed no set.
	Expect []string

	cause error
}

func (e *UnsureError) Error() string { return e.cause.Error() }

func (e *UnsureError) Unwrap() error { return e.cause }

// An UndoConflict is the error of an undo that a later operation stands in the way of. It matches [ErrConflict].
type UndoConflict struct {
	Undone Operation
	Later  []Operation // every operation since, oldest first

	conflicts []string
}

func (e *UndoConflict) Error() string {
	return fmt.Sprintf("%v: what op:%d changed was changed again since: %s",
		ErrConflict, e.Undone.Number, phrase.Some(e.conflicts, 10))
}

func (e *UndoConflict) Unwrap() error { return ErrConflict }

func errRetired(name string) error {
	return hint.For(fmt.Errorf("the set %s is %w", name, ErrRetired), hint.SetRetired, name)
}
