package store

import (
	"context"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/record"
)

// Parts holds the same part of many versions. It is for one goroutine.
type Parts struct {
	loaded  *nodes.Parts
	places  map[record.Key]int
	unsaved map[record.Key]func() (*pathset.Set, error) // the versions that a write under way has added
}

// Overlapping reads the part of each version that decides the requests which some paths grant. For those
// requests, a part gives the same answers as its version. It reads only the nodes that lead there, a level
// at a time for all versions. A version that a write under way has added has no stored nodes yet, so its
// part is the whole version.
func (s *Store) Overlapping(ctx context.Context, versions []Version, paths *pathset.Set) (p Parts, err error) {
	p = Parts{places: map[record.Key]int{}, unsaved: map[record.Key]func() (*pathset.Set, error){}}
	var stored []record.Version
	for _, v := range versions {
		key := record.Version(v).Key()
		if s.isUnsaved(v) {
			p.unsaved[key] = func() (*pathset.Set, error) { return s.Load(ctx, v) }
			continue
		}
		p.places[key], stored = len(stored), append(stored, record.Version(v))
	}
	p.loaded, err = nodes.NewGraph(s.view().Nodes()).Parts(ctx, stored, nodes.Overlapping(paths))
	return p, err
}

// Of returns the part of a version that was read. The number zero has no paths. Two calls in a row for
// stored versions return the same pointer if the parts are equal.
func (p Parts) Of(set string, number int) (*pathset.Set, error) {
	key := record.Key{Set: set, Number: number}
	if number == 0 {
		return new(pathset.Set), nil
	}
	if load := p.unsaved[key]; load != nil {
		return load()
	}
	place, isRead := p.places[key]
	if !isRead {
		return nil, record.NotFound("%s@v%d was not read", set, number)
	}
	return p.loaded.Set(place)
}
