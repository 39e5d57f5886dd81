package query

import (
	"context"
	"iter"
	"slices"
	"strings"
	"sync"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/load"
	"example.com/registry/internal/operand"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// This file compares certificates that are out in the world with a registry.

// A VersionIndex finds the versions that a certificate was made from, among all versions
// of the selected sets. It is for one goroutine.
//
// It reads the histories only when they are needed. A certificate with a signed name mostly needs only that of
// its own set, which a smaller index then holds.
type VersionIndex struct {
	// read fills in the versions of the given index, from the histories of one set or, for "", of all.
	read   func(into *VersionIndex, set string) error
	single map[string]*VersionIndex // the smaller indexes, by set

	load     load.Loader
	versions []store.Version // by set, newest first
	// targets has the version that the selection names for each set. A retired set should grant nothing, so
	// its target has only the set's name.
	targets map[string]store.Version
	leftOut []string
	lookup  *blobIndex // nil until the versions have been read
	// expectAnyVersion makes later reads fetch the versions in batches, the smallest first. A search for the
	// closest version loads many versions of about the same size.
	expectAnyVersion func()
}

// NewVersionIndex reads the headers of a catalog's sets, from the snapshot that it came from.
func NewVersionIndex(ctx context.Context, snapshot *store.Store, c store.Catalog) (*VersionIndex, error) {
	targets := map[string]store.Version{}
	for _, h := range c.Heads {
		targets[h.Set] = h.Version
	}
	x := newIndex(ctx, snapshot, c, targets)
	return x, x.readAll()
}

// NewStatusIndex is like NewVersionIndex for what a selection names, and for the retired sets
// that its name matches. Their certificates are still out there.
func NewStatusIndex(ctx context.Context, r *operand.Resolver, word string) (*VersionIndex, error) {
	s, err := r.Open()
	if err != nil {
		return nil, err
	}
	selection, err := r.Ref(ctx, word)
	if err != nil {
		return nil, err
	}
	all, err := s.Catalog(ctx, selection.Name, store.WithRetired)
	if err != nil {
		return nil, err
	}
	targets := map[string]store.Version{}
	for _, h := range all.Heads {
		if h.Retired {
			targets[h.Set] = store.Version{Set: h.Set}
		}
	}
	var live store.Catalog
	if len(targets) < len(all.Heads) || !selection.When.IsNow() {
		if live, err = r.Select(ctx, word, store.Live); err != nil {
			return nil, err
		}
	}
	for _, h := range live.Heads {
		targets[h.Set] = h.Version
	}
	all.Skipped = live.Skipped
	return newIndex(ctx, s, all, targets), nil
}

func newIndex(ctx context.Context, s *store.Store, c store.Catalog, targets map[string]store.Version) *VersionIndex {
	read := func(into *VersionIndex, set string) error {
		return into.readVersions(ctx, s, c.Only(func(h store.Head) bool {
			_, isSelected := targets[h.Set]
			return isSelected && (set == "" || set == h.Set)
		}))
	}
	var nested []store.Version // the targets that are loaded for a certificate that follows them
	for _, h := range c.Heads {
		if target := targets[h.Set]; target.Nested > 0 {
			nested = append(nested, target)
		}
	}
	return &VersionIndex{
		read: read, single: map[string]*VersionIndex{},
		load: load.New(ctx, s, nested), targets: targets, leftOut: c.Skipped,
	}
}

// readAll reads the versions of all selected sets, unless it has done so.
func (x *VersionIndex) readAll() error {
	if x.lookup != nil {
		return nil
	}
	return x.read(x, "")
}

// setsReadSingly is how many sets get a smaller index. Beyond that, one batch of all sets takes fewer round trips.
const setsReadSingly = 4

// having returns an index that has the versions of a selected set, and perhaps those of the others.
func (x *VersionIndex) having(set string) (*VersionIndex, error) {
	if x.single[set] != nil {
		return x.single[set], nil
	}
	if x.lookup != nil || len(x.single) == setsReadSingly {
		return x, x.readAll()
	}
	own := &VersionIndex{targets: x.targets}
	x.single[set] = own
	return own, x.read(own, set)
}

// exactIn returns the versions of one set whose blob holds just these paths, newest first. The index must have
// that set.
func (x *VersionIndex) exactIn(set string, paths *pathset.Set) (versions []store.Version, _ error) {
	start, end := x.boundsOf(set)
	found, err := x.lookup.ExactBetween(start, end, paths)
	for _, m := range found {
		versions = append(versions, x.versions[m.Entry])
	}
	return versions, err
}

// boundsOf returns where the versions of a set start and end.
func (x *VersionIndex) boundsOf(set string) (start, end int) {
	bySet := func(v store.Version, set string) int { return strings.Compare(v.Set, set) }
	start, _ = slices.BinarySearchFunc(x.versions, set, bySet)
	return start, start + x.versions[start].Number // the number of the newest is their count
}

func (x *VersionIndex) readVersions(ctx context.Context, s *store.Store, c store.Catalog) error {
	var entries []blobEntry
	var likely []store.Version // to be loaded
	for part := range c.Parts() {
		histories, err := part.Histories(ctx)
		if err != nil {
			return err
		}
		for _, h := range histories {
			likely = append(likely, x.targets[h.Set])
			for _, v := range slices.Backward(h.Versions) {
				x.versions = append(x.versions, v)
				entries = append(entries, newBlobEntry(v.Root, v.Paths, v.Nested))
				if v.Nested > 0 {
					likely = append(likely, v)
				}
			}
		}
	}
	x.load = load.New(ctx, s, likely)
	x.expectAnyVersion = sync.OnceFunc(func() {
		bySize := func(a, b store.Version) int { return a.Paths - b.Paths }
		x.load = load.New(ctx, s, slices.SortedFunc(distinctRoots(x.versions), bySize))
	})
	x.lookup = newBlobIndex(entries, func(i int) (*pathset.Set, error) { return x.blobPaths(x.versions[i]) })
	return nil
}

// distinctRoots yields the first version with each root.
func distinctRoots(versions []store.Version) iter.Seq[store.Version] {
	return func(yield func(store.Version) bool) {
		isSeen := map[pathset.Hash]bool{}
		for _, v := range versions {
			if !isSeen[v.Root] && !yield(v) {
				return
			}
			isSeen[v.Root] = true
		}
	}
}

// find returns the versions whose blob holds just these paths, or else the closest.
func (x *VersionIndex) find(paths *pathset.Set) ([]blobMatch, error) {
	if err := x.readAll(); err != nil {
		return nil, err
	}
	found, err := x.lookup.Exact(paths)
	if found != nil || err != nil {
		return found, err
	}
	x.expectAnyVersion()
	return x.lookup.Find(paths)
}

// blobPaths returns what a version's blob holds.
func (x *VersionIndex) blobPaths(v store.Version) (*pathset.Set, error) {
	paths, err := x.load(v)
	if err != nil {
		return nil, err
	}
	return paths.Outermost(), nil
}

// Find returns the versions whose blob holds the same paths as a blob of the given paths would. If there is
// no such version, it returns the closest version.
func (x *VersionIndex) Find(paths *pathset.Set) ([]contract.Match, error) {
	matches := []contract.Match{}
	if len(x.versions) == 0 {
		return matches, nil
	}
	found, err := x.find(paths.Outermost())
	for _, m := range found {
		v := x.versions[m.Entry]
		matches = append(matches, contract.Match{
			Subject: contract.Describe(v),
			Exact:   m.Extra+m.Missing == 0, Extra: m.Extra, Missing: m.Missing,
			Latest: x.targets[v.Set].Number,
		})
	}
	return matches, err
}

// Outdated returns the targets of the sets that have a match, but not in the target.
func Outdated(matches []contract.Match) (targets []string) {
	isCurrent := map[string]bool{}
	for _, m := range matches {
		isCurrent[m.Set] = isCurrent[m.Set] || m.Version == m.Latest
	}
	for _, m := range matches {
		if m.Exact && !isCurrent[m.Set] {
			targets = append(targets, load.Key{Set: m.Set, Number: m.Latest}.String())
		}
	}
	return slices.Compact(targets)
}
