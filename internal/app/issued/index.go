// Package issued compares certificates that are out in the world with a registry.
package issued

import (
	"context"
	"slices"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/base/lookup"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// An Index finds the versions that a certificate was made from, among all versions
// of the selected sets. It is for one goroutine.
type Index struct {
	store    *store.Store
	versions []store.Version          // by set, newest first
	targets  map[string]store.Version // what the selection names for each set
	lookup   *lookup.Index
}

// NewIndex reads the headers of the targets' sets.
func NewIndex(ctx context.Context, s *store.Store, targets []store.Head) (*Index, error) {
	x := &Index{store: s, targets: map[string]store.Version{}}
	var entries []lookup.Entry
	for _, target := range targets {
		x.targets[target.Set] = target.Version
		h, err := s.History(ctx, target.Set)
		if err != nil {
			return nil, err
		}
		for _, v := range slices.Backward(h.Versions) {
			x.versions = append(x.versions, v)
			entries = append(entries, lookup.NewEntry(v.Root, v.Paths, v.Nested))
		}
	}
	x.lookup = lookup.New(entries, func(i int) (*pathset.Set, error) { return x.packed(ctx, x.versions[i]) })
	return x, nil
}

// packed returns what a version's blob holds.
func (x *Index) packed(ctx context.Context, v store.Version) (*pathset.Set, error) {
	paths, err := x.store.Load(ctx, v)
	if err != nil {
		return nil, err
	}
	return paths.Outermost(), nil
}

// Find returns the versions whose blob holds what a blob of paths would, or else
// the one that is closest.
func (x *Index) Find(paths *pathset.Set) ([]contract.Match, error) {
	matches := []contract.Match{}
	if len(x.versions) == 0 {
		return matches, nil
	}
	found, err := x.lookup.Find(paths.Outermost())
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
			targets = append(targets, store.Version{Set: m.Set, Number: m.Latest}.String())
		}
	}
	return slices.Compact(targets)
}
