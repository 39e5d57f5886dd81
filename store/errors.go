package store

import (
	"errors"
	"fmt"

	"example.com/registry/internal/base/hint"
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
	// disk. The change is either whole or absent, and the [Hint] says how to tell which.
	ErrUnsure = sqldb.ErrUnsure
	// ErrDamaged means that stored data is not what was written.
	ErrDamaged = record.ErrDamaged
)

func errRetired(name string) error {
	return hint.Add(fmt.Errorf("the set %s is %w", name, ErrRetired),
		"bring it back with 'registry retire %s --undo'", name)
}
