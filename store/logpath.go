package store

import (
	"context"
	"iter"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/record"
)

// A PathChange is what one version did at or below some path.
type PathChange struct {
	Version
	Added, Removed *pathset.Set
}

// LogPath is like [Store.Log], but yields only the versions that added or
// removed something at or below path, whose segments are taken literally.
func (s *Store) LogPath(ctx context.Context, from Version, path string) iter.Seq2[PathChange, error] {
	return func(yield func(PathChange, error) bool) {
		var newer Version
		var after *pathset.Set
		report := func(before *pathset.Set) bool {
			if after == nil || before.Hash() == after.Hash() {
				return true
			}
			d := diff.Sets(before, after)
			return yield(PathChange{newer, d.Added(), d.Removed()}, nil)
		}
		for p, err := range s.partsBack(ctx, from, path) {
			if err != nil {
				yield(PathChange{}, err)
				return
			}
			if !report(p.paths) {
				return
			}
			newer, after = p.Version, p.paths
		}
		report(new(pathset.Set))
	}
}

// A part is what a version has at or below some path.
type part struct {
	Version
	paths *pathset.Set
}

// partsBack yields a part of a version, and of each version that it stems from. It reads a page of versions at a
// time, and stops after an error.
func (s *Store) partsBack(ctx context.Context, from Version, path string) iter.Seq2[part, error] {
	return func(yield func(part, error) bool) {
		lineage, err := s.Lineage(ctx)
		if err != nil {
			yield(part{}, err)
			return
		}
		wanted := from.Number
		for page, err := range s.pages(ctx, from.Set, from.Number) {
			var loaded *nodes.Parts
			if err == nil {
				loaded, err = s.partsUnder(ctx, page, path)
			}
			if err != nil {
				yield(part{}, err)
				return
			}
			for i, v := range page {
				if v.Number != wanted {
					continue
				}
				wanted = lineage.Parent(v.Set, v.Number)
				paths, err := loaded.Set(i)
				if !yield(part{Version(v), paths}, err) || err != nil {
					return
				}
			}
		}
	}
}

func (s *Store) partsUnder(ctx context.Context, versions []record.Version, path string) (*nodes.Parts, error) {
	if err := pathset.Check(path); err != nil {
		return nil, err
	}
	g, err := s.graph()
	if err != nil {
		return nil, err
	}
	return g.Parts(ctx, versions, nodes.Under(path))
}

// HashUnder returns, for each version, the hash of the paths that it has at or below
// path, whose segments are taken literally. It reads only the nodes that lead there.
func (s *Store) HashUnder(ctx context.Context, versions []Version, path string) ([]pathset.Hash, error) {
	var stored []record.Version
	var places []int
	for i, v := range versions {
		if v.Number > 0 {
			stored = append(stored, record.Version(v))
			places = append(places, i)
		}
	}
	loaded, err := s.partsUnder(ctx, stored, path)
	if err != nil {
		return nil, err
	}
	hashes := slices.Repeat([]pathset.Hash{new(pathset.Set).Hash()}, len(versions))
	for i, place := range places {
		if hashes[place], err = loaded.Hash(i); err != nil {
			return nil, err
		}
	}
	return hashes, nil
}
