// Package lookup finds, among many packed sets, those that equal a given one or
// else the closest, and decodes as few as it can.
package lookup

import (
	"hash/crc32"
	"math"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/pathset"
)

// An Entry is what a header tells about a packed set.
type Entry struct {
	paths int
	root  pathset.Hash // zero if only decoding can tell
}

// NewEntry describes the blob of a set, which leaves its nested paths out.
func NewEntry(root pathset.Hash, paths, nested int) Entry {
	if nested > 0 {
		return Entry{paths: paths - nested}
	}
	return Entry{paths, root}
}

// An Index answers look-ups, and learns from each. It is for one goroutine.
type Index struct {
	entries  []Entry
	profiles []*profile // of the entries decoded so far
	load     func(entry int) (*pathset.Set, error)
}

// New returns an index of entries, which load decodes.
func New(entries []Entry, load func(entry int) (*pathset.Set, error)) *Index {
	return &Index{entries, make([]*profile, len(entries)), load}
}

// Find returns the entries that hold just these paths, in order, or else the one
// that is closest. The index must not be empty.
func (x *Index) Find(paths *pathset.Set) ([]Match, error) {
	found, err := x.Exact(paths)
	if found != nil || err != nil {
		return found, err
	}
	closest, err := x.closest(paths)
	if err != nil {
		return nil, err
	}
	return []Match{closest}, nil
}

// Exact returns the entries that hold just these paths, in order.
func (x *Index) Exact(paths *pathset.Set) (found []Match, _ error) {
	for i := range x.entries {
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
			found = append(found, Match{Entry: i})
		}
	}
	return found, nil
}

// A Match is an entry, and how another set differs from it.
type Match struct {
	Entry          int
	Extra, Missing int // paths only in the other set, and only in the entry
}

// closest returns the entry that differs from paths by the fewest.
//
// It tries the entries by the least that each can differ, and stops once that is
// no less than the best so far.
func (x *Index) closest(paths *pathset.Set) (Match, error) {
	wanted := profileOf(paths)
	order, least := make([]int, len(x.entries)), make([]int, len(x.entries))
	for i, e := range x.entries {
		order[i] = i
		least[i] = max(gap(e.paths, paths.Len()), wanted.distance(x.profiles[i]))
	}
	slices.SortStableFunc(order, func(a, b int) int { return least[a] - least[b] })
	best, fewest := Match{}, math.MaxInt
	for _, i := range order {
		if least[i] >= fewest {
			break
		}
		decoded, err := x.load(i)
		if err != nil {
			return Match{}, err
		}
		if x.profiles[i] == nil {
			x.profiles[i] = profileOf(decoded)
		}
		d := diff.Sets(decoded, paths)
		if m := (Match{i, d.Added().Len(), d.Removed().Len()}); m.Extra+m.Missing < fewest {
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
