package store

import (
	"context"
	"slices"

	"example.com/registry/internal/blobs/lookup"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// A Match is a version, and how another set differs from what its blob holds.
type Match struct {
	Version
	Extra, Missing int // paths only in the other set, and only in the blob
}

// FindPacked returns every version whose blob holds the same paths as a blob of the given paths would,
// whichever encoder made the blobs. The result is sorted by set, with the newest version first. If no
// version matches, FindPacked returns the version that differs by the fewest paths, unless the registry is
// empty.
func (s *Store) FindPacked(ctx context.Context, paths *pathset.Set) ([]Match, error) {
	v := s.view()
	versions, err := allVersions(ctx, v)
	if err != nil || len(versions) == 0 {
		return nil, err
	}
	entries := make([]lookup.Entry, len(versions))
	for i, version := range versions {
		entries[i] = lookup.NewEntry(version.Root, version.Paths, version.Nested)
	}
	index := lookup.New(entries, func(i int) (*pathset.Set, error) {
		blob, err := v.Blob(ctx, versions[i])
		if err != nil {
			return nil, err
		}
		return view.Unpack(versions[i], blob)
	})
	found, err := index.Find(paths.Outermost())
	var matches []Match
	for _, m := range found {
		matches = append(matches, Match{Version(versions[m.Entry]), m.Extra, m.Missing})
	}
	return matches, err
}

func allVersions(ctx context.Context, v *view.View) (all []record.Version, _ error) {
	sets, err := v.Sets(ctx)
	if err != nil {
		return nil, err
	}
	if err := v.FetchHistories(ctx, sets...); err != nil {
		return nil, err
	}
	for _, set := range sets {
		versions, err := v.Span(ctx, set.Name, 1, set.Head)
		if err != nil {
			return nil, err
		}
		slices.Reverse(versions)
		all = append(all, versions...)
	}
	return all, nil
}
