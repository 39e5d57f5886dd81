package access

import (
	"fmt"
	"maps"
	"slices"

	"example.com/registry/codec"
	"example.com/registry/pathset"
)

// A Selection is what some sets of a registry grant. It keeps each set as its blob, and decodes
// the blobs that are asked for, so that a large catalog takes little memory. Any goroutine may use it.
type Selection struct {
	sets    map[string]selected
	decoded Decoded
	unions  []*pathset.Set // of all the sets; one, unless that would be too large
}

type selected struct {
	blob []byte
	key  BlobKey
}

// setsPerUnion are decoded and united at a time.
const setsPerUnion = 32

// NewSelection takes the blob of each set, by the set's name. The blobs must not change afterwards.
func NewSelection(blobs map[string][]byte) (*Selection, error) {
	s := &Selection{sets: map[string]selected{}, decoded: NewDecoded()}
	isUnited := map[BlobKey]bool{}
	for names := range slices.Chunk(slices.Sorted(maps.Keys(blobs)), setsPerUnion) {
		var batch []*pathset.Set
		for _, name := range names {
			set := selected{blobs[name], KeyOf(blobs[name])}
			s.sets[name] = set
			if isUnited[set.key] {
				continue
			}
			isUnited[set.key] = true
			paths, err := codec.Decode(set.blob)
			if err != nil {
				return nil, fmt.Errorf("the blob of %s: %w", name, err)
			}
			batch = append(batch, paths)
		}
		s.unite(batch)
	}
	return s, nil
}

// unite adds some sets to the last union. If that would have too many paths, they stay apart.
func (s *Selection) unite(batch []*pathset.Set) {
	last := max(0, len(s.unions)-1)
	united, err := pathset.Union(slices.Concat(s.unions[last:], batch)...)
	if err != nil {
		s.unions = append(s.unions, batch...)
		return
	}
	s.unions = append(s.unions[:last], united)
}

// Allows reports whether the set that a certificate names allows a clean path. For a certificate
// that names no set, any of the sets will do.
func (s *Selection) Allows(h Holder, path string) bool {
	if !h.IsNamed {
		return slices.ContainsFunc(s.unions, func(all *pathset.Set) bool { return all.Allows(path, pathset.NoListing) })
	}
	set, isSelected := s.sets[h.Name]
	return isSelected && s.decoded.Paths(set.key, func() []byte { return set.blob }).Allows(path, pathset.NoListing)
}
