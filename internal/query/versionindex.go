package query

import (
	"context"
	"slices"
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
type VersionIndex struct {
	load     load.Loader
	versions []store.Version // by set, newest first
	// targets has the version that the selection names for each set. A retired set should grant nothing, so
	// its target has only the set's name.
	targets map[string]store.Version
	leftOut []string
	lookup  *blobIndex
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
	return newIndex(ctx, snapshot, c, targets)
}

// NewStatusIndex is like NewIndex for what a selection names, and for the retired sets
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
	return newIndex(ctx, s, all, targets)
}

func newIndex(
	ctx context.Context, s *store.Store, c store.Catalog, targets map[string]store.Version,
) (*VersionIndex, error) {
	histories, err := c.Histories(ctx)
	if err != nil {
		return nil, err
	}
	x := &VersionIndex{targets: targets, leftOut: c.Skipped}
	var entries []blobEntry
	var likely []store.Version // to be loaded
	for _, h := range histories {
		target, isSelected := targets[h.Set]
		if !isSelected {
			continue
		}
		likely = append(likely, target)
		for _, v := range slices.Backward(h.Versions) {
			x.versions = append(x.versions, v)
			entries = append(entries, newBlobEntry(v.Root, v.Paths, v.Nested))
			if v.Nested > 0 {
				likely = append(likely, v)
			}
		}
	}
	x.load = load.New(ctx, s, likely)
	x.expectAnyVersion = sync.OnceFunc(func() {
		bySize := func(a, b store.Version) int { return a.Paths - b.Paths }
		x.load = load.New(ctx, s, slices.SortedFunc(slices.Values(x.versions), bySize))
	})
	x.lookup = newBlobIndex(entries, func(i int) (*pathset.Set, error) { return x.blobPaths(x.versions[i]) })
	return x, nil
}

// find returns the versions whose blob holds just these paths, or else the closest.
func (x *VersionIndex) find(paths *pathset.Set) ([]blobMatch, error) {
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
