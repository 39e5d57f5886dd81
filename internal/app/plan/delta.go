package plan

import (
	"errors"
	"slices"
	"sync"

	"example.com/registry/diff"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Delta is how two versions differ. A direction that is hidden is empty, except in its Access.
type Delta struct {
	Added, Removed    *pathset.Set
	Widened, Narrowed *pathset.Set // empty if that was not worked out
	Changes           []diff.Change
	ChangeCount       int

	Access       diff.Access
	Undetermined error // why there is no Access
}

// A Detail is how much a Delta is to say. Each takes longer than the one before.
type Detail int

// The details.
const (
	Paths   Detail = iota
	Access         // also which of them widen or narrow it
	Changes        // also the entries of a report, where a change starts
	Counts         // also how many a diff of each set alone would have
)

// A Differ makes deltas, and keeps them by their roots. For a report, which asks for Changes,
// it keeps them all. Otherwise its memory is bounded. Its zero value is ready for use.
type Differ struct {
	Detail                 Detail
	Under                  pattern.Pattern // or nil
	HideAdded, HideRemoved bool
	Progress               func(stage string, done, total int)

	mutex        sync.Mutex
	kept         map[roots]func() (*Delta, error)
	nodes        int            // in kept
	startsChange map[roots]bool // true for those of a plain set or of a member
}

// nodesKept bounds the deltas that no report needs, to about 10 MB.
const nodesKept = 50_000

// The roots identify a pair of versions. All pairs with equal roots count as one.
type roots [2]pathset.Hash

func rootsOf(e *Entry) roots {
	if e.Before.Root == e.After.Root {
		return roots{}
	}
	return roots{e.Before.Root, e.After.Root}
}

// Watch takes the diff of a new version from the write that makes it.
func (d *Differ) Watch(c store.Comparison) error {
	key := roots{1: c.After.Hash()}
	if c.Diff != nil {
		key[0] = c.Before.Hash()
	}
	if d.isFull() || key[0] == key[1] || c.Diff == nil && d.Detail == Paths {
		return nil
	}
	_, err := d.once(key, func() (*Delta, error) {
		if c.Diff == nil {
			c.Diff = diff.Sets(c.Before, c.After)
		}
		return d.workOut(c.Diff, true)
	})
	return err
}

func (d *Differ) isFull() bool { return d.Detail < Changes && d.nodes > nodesKept }

// knows reports whether the delta of an entry needs no paths.
func (d *Differ) knows(e *Entry) bool { return rootsOf(e) == roots{} || d.kept[rootsOf(e)] != nil }

// MayLose reports whether an entry may lose a path, as far as is known without reading any.
func (d *Differ) MayLose(e *Entry) bool {
	if e.IsNew() || e.Before.Root == e.After.Root {
		return false
	}
	if get := d.kept[rootsOf(e)]; get != nil {
		delta, err := get()
		return err != nil || delta.Removed.Len() > 0
	}
	return true
}

// between returns the delta of an entry. Any goroutine may call it.
func (d *Differ) between(e *Entry, oldPaths, newPaths load.Loader) (*Delta, error) {
	key := rootsOf(e)
	return d.once(key, func() (*Delta, error) {
		if key == (roots{}) {
			return d.workOut(diff.Sets(new(pathset.Set), new(pathset.Set)), false)
		}
		before, err := oldPaths(e.Before)
		if err != nil {
			return nil, err
		}
		after, err := newPaths(e.After)
		if err != nil {
			return nil, err
		}
		compared := diff.Sets(before, after)
		if d.Under != nil {
			if compared, err = compared.Under(d.Under.String()); err != nil {
				return nil, err
			}
		}
		return d.workOut(compared, d.startsChange[key])
	})
}

// once returns the delta that is kept for some roots, or else has it made.
func (d *Differ) once(key roots, makeDelta func() (*Delta, error)) (*Delta, error) {
	d.mutex.Lock()
	if d.kept == nil {
		d.kept = map[roots]func() (*Delta, error){}
	}
	if d.kept[key] == nil {
		d.kept[key] = sync.OnceValues(func() (*Delta, error) {
			delta, err := makeDelta()
			d.account(key, delta)
			return delta, err
		})
	}
	get := d.kept[key]
	d.mutex.Unlock()
	return get()
}

// account counts a new delta, or drops it if there is no room.
func (d *Differ) account(key roots, delta *Delta) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if delta == nil || d.isFull() {
		delete(d.kept, key)
		return
	}
	d.nodes += int(delta.Added.Root() + delta.Removed.Root() + delta.Widened.Root() + delta.Narrowed.Root())
}

// workOut makes a Delta of a diff, and keeps nothing. It has Changes only if a change starts there.
func (d *Differ) workOut(compared *diff.Diff, startsChange bool) (_ *Delta, err error) {
	delta := new(Delta)
	if d.Detail >= Access {
		if delta.Access, err = compared.Access(); errors.Is(err, diff.ErrUndetermined) {
			delta.Undetermined = err
		} else if err != nil {
			return nil, err
		}
	}
	delta.Access.Widened, delta.Access.Narrowed = detached(delta.Access.Widened), detached(delta.Access.Narrowed)
	delta.Added = shown(detached(compared.Added()), d.HideAdded)
	delta.Removed = shown(detached(compared.Removed()), d.HideRemoved)
	delta.Widened = shown(delta.Access.Widened, d.HideAdded)
	delta.Narrowed = shown(delta.Access.Narrowed, d.HideRemoved)
	if d.Detail < Changes || d.Detail == Changes && !startsChange {
		return delta, nil
	}

	changes, err := compared.Changes()
	isHidden := map[diff.Kind]bool{diff.Removed: d.HideRemoved, diff.Added: d.HideAdded, diff.Copied: d.HideAdded}
	changes = slices.DeleteFunc(changes, func(c diff.Change) bool { return isHidden[c.Kind] })
	delta.ChangeCount = len(changes)
	if startsChange {
		delta.Changes = changes
	}
	return delta, err
}

// detached copies a few paths, whose words would keep the whole dictionary of a blob alive.
func detached(paths *pathset.Set) *pathset.Set {
	const few = 16
	switch {
	case paths == nil:
		return new(pathset.Set)
	case paths.Len() > few:
		return paths
	}
	copied, _ := pathset.New(slices.Collect(paths.All())...) // which are valid, being from a set
	return copied
}

func shown(paths *pathset.Set, isHidden bool) *pathset.Set {
	if isHidden {
		return new(pathset.Set)
	}
	return paths
}

// Hides reports whether one direction is not shown.
func (d *Differ) Hides() bool { return d.HideAdded || d.HideRemoved }

// HasPaths reports whether a path that is shown differs.
func (d *Delta) HasPaths() bool { return d.Added.Len()+d.Removed.Len() > 0 }

// hasAccess reports whether a change of access is shown.
func (d *Delta) hasAccess() bool { return d.Widened.Len()+d.Narrowed.Len() > 0 }
