package store

import (
	"context"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/record"
)

// Parts holds the same part of many versions. It is for one goroutine.
type Parts struct {
	loaded *nodes.Parts
	places map[record.Key]int
}

// Overlapping reads the part of each version that decides the requests which some paths grant. For those
// requests, a part gives the same answers as its version. It reads only the nodes that lead there, a level
// at a time for all versions. Within a write, the versions must be older than the write.
func (s *Store) Overlapping(ctx context.Context, versions []Version, paths *pathset.Set) (Parts, error) {
	stored := make([]record.Version, len(versions))
	places := map[record.Key]int{}
	for i, v := range versions {
		stored[i] = record.Version(v)
		places[stored[i].Key()] = i
	}
	loaded, err := nodes.NewGraph(s.view().Nodes()).Parts(ctx, stored, nodes.Overlapping(paths))
	return Parts{loaded, places}, err
}

// Of returns the part of a version that was read. The number zero has no paths. Two calls in a row return
// the same pointer if the parts are equal.
func (p Parts) Of(set string, number int) (*pathset.Set, error) {
	if number == 0 {
		return new(pathset.Set), nil
	}
	place, isRead := p.places[record.Key{Set: set, Number: number}]
	if !isRead {
		return nil, record.NotFound("%s@v%d was not read", set, number)
	}
	return p.loaded.Set(place)
}
