package access

import (
	"maps"
	"slices"

	"example.com/registry/pathset"
)

// A Blob is the packed paths of a set. The zero Blob stands for no set.
type Blob struct {
	Key   BlobKey
	Bytes []byte // which must not change
}

// A Selection is what some sets of a registry grant. It keeps each set as its blob, and decodes
// the blobs that are asked for, so that a large catalog takes little memory. It never changes.
type Selection struct {
	sets    map[string]Blob
	decoded Decoded

	// A certificate that names no set is matched against the union of all sets. They are united by groups, so
	// that a change to one set unites only its group again. A union that would be too large stays in pieces.
	groups [][]*pathset.Set // nil unless such certificates are allowed
	all    []*pathset.Set
}

const unionGroups = 64

// NewSelection returns a selection without sets. Only if it serves unnamed certificates does it decode every blob.
func NewSelection(servesUnnamed bool) *Selection {
	s := &Selection{sets: map[string]Blob{}, decoded: NewDecoded()}
	if servesUnnamed {
		s.groups = make([][]*pathset.Set, unionGroups)
	}
	return s
}

// Sets returns the blob of each set. The caller must not change the map.
func (s *Selection) Sets() map[string]Blob { return s.sets }

// With returns the selection after some changes, by the names of the sets. The zero Blob takes a set out.
func (s *Selection) With(changes map[string]Blob) *Selection {
	next := &Selection{sets: maps.Clone(s.sets), decoded: s.decoded, groups: slices.Clone(s.groups), all: s.all}
	touched := map[byte]map[BlobKey][]byte{} // the blobs of each group that changes
	for name, blob := range changes {
		if old := s.sets[name]; old.Key != blob.Key {
			touched[groupOf(old)], touched[groupOf(blob)] = map[BlobKey][]byte{}, map[BlobKey][]byte{}
		}
		if next.sets[name] = blob; blob.Bytes == nil {
			delete(next.sets, name)
		}
	}
	if s.groups == nil || len(touched) == 0 {
		return next
	}
	for _, blob := range next.sets {
		if group := touched[groupOf(blob)]; group != nil {
			group[blob.Key] = blob.Bytes
		}
	}
	for i, group := range touched {
		var sets []*pathset.Set
		for _, blob := range group {
			sets = append(sets, decode(blob))
		}
		next.groups[i] = unite(sets)
	}
	next.all = unite(slices.Concat(next.groups...))
	return next
}

func groupOf(b Blob) byte { return b.Key[0] % unionGroups }

func unite(sets []*pathset.Set) []*pathset.Set {
	if united, err := pathset.Union(sets...); err == nil {
		return []*pathset.Set{united}
	}
	return sets
}

// allows reports whether the set that a certificate names allows a clean path. For a certificate
// that names no set, any of the sets will do.
func (s *Selection) allows(h Holder, path string) bool {
	if !h.IsNamed {
		return slices.ContainsFunc(s.all, func(all *pathset.Set) bool { return Allows(all, path) })
	}
	set, isSelected := s.sets[h.Name]
	return isSelected && Allows(s.decoded.Paths(set.Key, func() []byte { return set.Bytes }), path)
}
