package plan

import (
	"errors"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
)

// This file works out how two versions of a set differ: the paths, the access that those
// paths change, and the entries of a report. Plans and audits both take their figures from here.

// A Delta is how two versions differ. A direction that is hidden is empty, except in Access.
type Delta struct {
	Added, Removed    *pathset.Set
	Widened, Narrowed *pathset.Set // empty if access was not worked out
	Changes           []diff.Change
	ChangeCount       int

	Access       diff.Access
	Undetermined error // why there is no Access
}

// A Detail is how much a Delta is to say. Each detail takes longer than the one before.
type Detail int

// The details.
const (
	PathsOnly   Detail = iota
	WithAccess         // also which of the paths widen or narrow access
	WithChanges        // also the entries of a report, where a report asks for them
	WithCounts         // also how many entries every other diff would have
)

// DeltaOptions say what a Delta is to hold.
type DeltaOptions struct {
	Detail                 Detail
	Under                  pattern.Pattern // or nil
	HideAdded, HideRemoved bool
}

// Hides reports whether one direction is not shown.
func (o DeltaOptions) Hides() bool { return o.HideAdded || o.HideRemoved }

// Of returns the delta of a diff, without the entries of a report. The diff must be limited to
// o.Under already.
func (o DeltaOptions) Of(compared *diff.Diff) (*Delta, error) {
	d := &Delta{Access: diff.Access{Widened: new(pathset.Set), Narrowed: new(pathset.Set)}}
	if o.Detail >= WithAccess {
		access, err := compared.Access()
		switch {
		case errors.Is(err, diff.ErrUndetermined):
			d.Undetermined = err
		case err != nil:
			return nil, err
		default:
			d.Access = access
		}
	}
	d.Added = shown(compared.Added(), o.HideAdded)
	d.Removed = shown(compared.Removed(), o.HideRemoved)
	d.Widened = shown(d.Access.Widened, o.HideAdded)
	d.Narrowed = shown(d.Access.Narrowed, o.HideRemoved)
	return d, nil
}

// changesOf returns the entries of a report that are not hidden.
func (o DeltaOptions) changesOf(compared *diff.Diff) ([]diff.Change, error) {
	changes, err := compared.Changes()
	isHidden := map[diff.Kind]bool{diff.Removed: o.HideRemoved, diff.Added: o.HideAdded, diff.Copied: o.HideAdded}
	return slices.DeleteFunc(changes, func(c diff.Change) bool { return isHidden[c.Kind] }), err
}

func shown(paths *pathset.Set, isHidden bool) *pathset.Set {
	if isHidden {
		return new(pathset.Set)
	}
	return paths
}

// HasPaths reports whether a path that is shown differs.
func (d *Delta) HasPaths() bool { return d.Added.Len()+d.Removed.Len() > 0 }

// HasAccess reports whether a change of access is shown.
func (d *Delta) HasAccess() bool { return d.Widened.Len()+d.Narrowed.Len() > 0 }
