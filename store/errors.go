package store

import (
	"errors"
	"fmt"
	"slices"

	"example.com/registry/internal/base/hint"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/sqldb"
)

// The kinds of failure, for [errors.Is].
var (
	// ErrNoRegistry means that there is no registry at the location.
	ErrNoRegistry = sqldb.ErrMissing
	// ErrNotFound means that a set, version or tag does not exist.
	ErrNotFound = errors.New("not found")
	// ErrExists means that a set is there already, or a tag on another version.
	ErrExists = errors.New("already exists")
	// ErrRetired means that a set is closed to writes.
	ErrRetired = errors.New("retired")
	// ErrConflict means that an expectation failed, histories diverged, or the
	// registry stayed locked.
	ErrConflict = record.ErrConflict
	// ErrDamaged means that stored data is not what was written.
	ErrDamaged = record.ErrDamaged
)

// Hint returns what to try about an error from any package of this module, or "".
// It is written for users of the registry command, and may name its flags.
func Hint(err error) string { return hint.Of(err) }

// A kindError matches a kind of failure without having that in its text.
type kindError struct {
	error
	kind error
}

func (e kindError) Is(target error) bool { return target == e.kind }

func notFoundf(format string, args ...any) error {
	return kindError{fmt.Errorf(format, args...), ErrNotFound}
}

func errRetired(name string) error {
	return hint.Add(fmt.Errorf("the set %s is %w", name, ErrRetired),
		"bring it back with 'registry retire %s --undo'", name)
}

// suggest adds to err the closest of names, or else lists them.
func suggest(err error, typed string, names []string, intro, ifNone string) error {
	if closest := hint.Closest(typed, names); closest != "" {
		return hint.Add(err, "did you mean %s?", closest)
	}
	if len(names) == 0 {
		return hint.Add(err, "%s", ifNone)
	}
	return hint.Add(err, "%s %s", intro, hint.Some(slices.Sorted(slices.Values(names))))
}
