package plan

import (
	"slices"
	"sync"

	"example.com/registry/diff"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A DeltaCache works out each distinct delta once. It only saves time: a delta has all that was asked
// for, whatever was asked before. Any goroutine may use a Cache.
//
// For a report, whose detail is at least [WithChanges], it keeps every delta. Otherwise its memory is bounded.
type DeltaCache struct {
	DeltaOptions

	mutex sync.Mutex
	kept  map[DeltaKey]func() (*Delta, error)
	nodes int // in the deltas that are kept
}

// nodesKept bounds the deltas that no report needs, to about 10 MB.
const nodesKept = 50_000

// NewDeltaCache returns an empty cache.
func NewDeltaCache(o DeltaOptions) *DeltaCache {
	return &DeltaCache{DeltaOptions: o, kept: map[DeltaKey]func() (*Delta, error){}}
}

// Roots identify a pair of versions by their paths. Every pair with equal paths has the zero Roots.
type Roots [2]pathset.Hash

// RootsOf returns the roots of two versions.
func RootsOf(before, after store.Version) Roots {
	if before.Root == after.Root {
		return Roots{}
	}
	return Roots{before.Root, after.Root}
}

// A DeltaKey says which delta is wanted.
type DeltaKey struct {
	Roots       Roots
	WithChanges bool // the entries of a report are wanted, if the detail allows them
}

// Watch takes the diff of a new version from the write that makes the version, so that
// the version need not be read again.
func (c *DeltaCache) Watch(w store.Comparison) error {
	roots := Roots{1: w.After.Hash()}
	isNew := w.Diff == nil
	if !isNew {
		roots[0] = w.Before.Hash()
	}
	if c.isFull() || roots[0] == roots[1] || isNew && c.Detail == PathsOnly {
		return nil
	}
	_, err := c.Get(DeltaKey{roots, true}, func() (*diff.Diff, error) {
		if isNew {
			return diff.Sets(w.Before, w.After), nil
		}
		return w.Diff, nil
	})
	return err
}

func (c *DeltaCache) isFull() bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.Detail < WithChanges && c.nodes > nodesKept
}

// Has reports whether [DeltaCache.Get] would need no paths for a key.
func (c *DeltaCache) Has(key DeltaKey) bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return key.Roots == Roots{} || c.find(key) != nil
}

// MayRemove reports whether a pair of versions may lose a path, as far as is known without reading any.
func (c *DeltaCache) MayRemove(roots Roots) bool {
	c.mutex.Lock()
	get := c.find(DeltaKey{Roots: roots})
	c.mutex.Unlock()
	if get == nil {
		return roots != Roots{}
	}
	d, err := get()
	return err != nil || d.Removed.Len() > 0
}

// find returns what is kept for a key, or nil. A delta with changes serves any key with its roots.
func (c *DeltaCache) find(key DeltaKey) func() (*Delta, error) {
	if get := c.kept[DeltaKey{key.Roots, true}]; get != nil {
		return get
	}
	return c.kept[key]
}

// Get returns a delta. It calls compare if the delta is not kept. The diff that compare
// returns must be limited to c.Under already.
func (c *DeltaCache) Get(key DeltaKey, compare func() (*diff.Diff, error)) (*Delta, error) {
	c.mutex.Lock()
	get := c.find(key)
	if get == nil {
		get = sync.OnceValues(func() (*Delta, error) {
			d, err := c.workOut(key, compare)
			c.account(key, d)
			return d, err
		})
		c.kept[key] = get
	}
	c.mutex.Unlock()
	return get()
}

func (c *DeltaCache) workOut(key DeltaKey, compare func() (*diff.Diff, error)) (*Delta, error) {
	if key.Roots == (Roots{}) {
		return c.Of(diff.Sets(new(pathset.Set), new(pathset.Set)))
	}
	compared, err := compare()
	if err != nil {
		return nil, err
	}
	d, err := c.Of(compared)
	if err != nil {
		return nil, err
	}
	c.detach(d)
	if c.Detail < WithChanges || c.Detail == WithChanges && !key.WithChanges {
		return d, nil
	}

	changes, err := c.changesOf(compared)
	d.ChangeCount = len(changes)
	if key.WithChanges {
		d.Changes = changes
	}
	return d, err
}

// account counts a new delta, or drops the delta if there is no room.
func (c *DeltaCache) account(key DeltaKey, d *Delta) {
	isFull := c.isFull()
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if d == nil || isFull {
		delete(c.kept, key)
		return
	}
	c.nodes += int(d.Added.Root() + d.Removed.Root() + d.Widened.Root() + d.Narrowed.Root())
}

// detach copies the small sets of a delta, whose words would keep the whole dictionary of a blob alive.
func (c *DeltaCache) detach(d *Delta) {
	d.Added = detached(d.Added)
	d.Removed = detached(d.Removed)
	d.Access.Widened = detached(d.Access.Widened)
	d.Access.Narrowed = detached(d.Access.Narrowed)
	d.Widened = shown(d.Access.Widened, c.HideAdded)
	d.Narrowed = shown(d.Access.Narrowed, c.HideRemoved)
}

func detached(paths *pathset.Set) *pathset.Set {
	const few = 16
	if paths.Len() > few {
		return paths
	}
	copied, _ := pathset.New(slices.Collect(paths.All())...) // the paths are valid, being from a set
	return copied
}
