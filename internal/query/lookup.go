package query

import (
	"hash/crc32"
	"math"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/pathset"
)

// This file finds, among many packed sets, those that equal a given one or
// else the closest, and decodes as few as it can.

// A blobEntry is what a header tells about a packed set.
type blobEntry struct {
	paths int
	root  pathset.Hash // zero if only decoding can tell
}

// newBlobEntry describes the blob of a set, which leaves its nested paths out.
func newBlobEntry(root pathset.Hash, paths, nested int) blobEntry {
	if nested > 0 {
		return blobEntry{paths: paths - nested}
	}
	return blobEntry{paths, root}
}

// A blobIndex answers look-ups, and learns from each. It is for one goroutine.
type blobIndex struct {
	entries  []blobEntry
	profiles []*profile // of the entries decoded so far
	load     func(entry int) (*pathset.Set, error)
}

// newBlobIndex returns an index of entries, which load decodes.
func newBlobIndex(entries []blobEntry, load func(entry int) (*pathset.Set, error)) *blobIndex {
	return &blobIndex{entries, make([]*profile, len(entries)), load}
}

// Find returns the entries that hold just these paths, in order, or else the one
// that is closest. The index must not be empty.
func (x *blobIndex) Find(paths *pathset.Set) ([]blobMatch, error) {
	found, err := x.Exact(paths)
	if found != nil || err != nil {
		return found, err
	}
	closest, err := x.closest(paths)
	if err != nil {
		return nil, err
	}
	return []blobMatch{closest}, nil
}

// Exact returns the entries that hold just these paths, in order.
func (x *blobIndex) Exact(paths *pathset.Set) ([]blobMatch, error) {
	return x.ExactBetween(0, len(x.entries), paths)
}

// ExactBetween is like Exact, for the entries from start up to end.
func (x *blobIndex) ExactBetween(start, end int, paths *pathset.Set) (found []blobMatch, _ error) {
	for i := start; i < end; i++ {
		e := &x.entries[i]
		if e.paths != paths.Len() {
			continue
		}
		if e.root == (pathset.Hash{}) {
			decoded, err := x.load(i)
			if err != nil {
				return nil, err
			}
			e.root = decoded.Hash()
		}
		if e.root == paths.Hash() {
			found = append(found, blobMatch{Entry: i})
		}
	}
	return found, nil
}

// A blobMatch is an entry, and how another set differs from it.
type blobMatch struct {
	Entry          int
	Extra, Missing int // paths only in the other set, and only in the entry
}

// closest returns the entry that differs from paths by the fewest.
//
// It tries the entries by the least that each can differ, and stops once that is
// no less than the best so far.
func (x *blobIndex) closest(paths *pathset.Set) (blobMatch, error) {
	wanted := profileOf(paths)
	order, least := make([]int, len(x.entries)), make([]int, len(x.entries))
	for i, e := range x.entries {
		order[i] = i
		least[i] = max(gap(e.paths, paths.Len()), wanted.distance(x.profiles[i]))
	}
	slices.SortStableFunc(order, func(a, b int) int { return least[a] - least[b] })
	best, fewest := blobMatch{}, math.MaxInt
	isTried := map[pathset.Hash]bool{} // by root, since many sets may have the same paths
	for _, i := range order {
		if least[i] >= fewest {
			break
		}
		root := x.entries[i].root
		if isTried[root] {
			continue
		}
		isTried[root] = root != pathset.Hash{}
		decoded, err := x.load(i)
		if err != nil {
			return blobMatch{}, err
		}
		if x.profiles[i] == nil {
			x.profiles[i] = profileOf(decoded)
		}
		d := diff.Sets(decoded, paths)
		if m := (blobMatch{i, d.Added().Len(), d.Removed().Len()}); m.Extra+m.Missing < fewest {
			best, fewest = m, m.Extra+m.Missing
		}
	}
	return best, nil
}

func gap(a, b int) int { return max(a-b, b-a) }

// A profile counts a set's paths by bucket. A path's bucket is the sum of its
// words' checksums, so that a node's profile follows from those of its children.
type profile [buckets]int32

const (
	buckets         = 128
	maxProfileNodes = 50_000 // each takes a profile's room while one is made
)

// profileOf returns nil for a set that is too large.
func profileOf(s *pathset.Set) *profile {
	if s.Root() > maxProfileNodes {
		return nil
	}
	all := make([]profile, s.Root()+1)
	for id := pathset.NodeID(1); id <= s.Root(); id++ {
		if s.Node(id).End {
			all[id][0] = 1
		}
		for _, e := range s.Node(id).Edges {
			shift := crc32.ChecksumIEEE([]byte(e.Word))
			for bucket, count := range &all[e.Child] {
				all[id][(uint32(bucket)+shift)%buckets] += count
			}
		}
	}
	root := all[s.Root()]
	return &root
}

// distance returns a number of paths by which two sets differ at least.
func (p *profile) distance(other *profile) (total int) {
	if p == nil || other == nil {
		return 0
	}
	for bucket := range p {
		total += gap(int(p[bucket]), int(other[bucket]))
	}
	return total
}
