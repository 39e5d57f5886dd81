package pathset

import (
	"encoding/binary"
	"slices"
	"strings"
)

// Union returns the paths that are in any of the sets. It fails only if there
// are more than [MaxPaths].
func Union(sets ...*Set) (*Set, error) {
	if len(sets) == 1 {
		return sets[0], nil
	}
	var b Builder
	roots := make([]NodeID, len(sets))
	for i, s := range sets {
		roots[i] = b.Import(s)
	}
	return b.Set(b.unite(roots))
}

// Minus returns the paths of s that are not in other.
func (s *Set) Minus(other *Set) *Set {
	var b Builder
	return b.extract(b.minus(b.Import(s), b.Import(other)))
}

// Intersect returns the paths that are in both s and other. It compares their
// spelling, not what they grant.
func (s *Set) Intersect(other *Set) *Set {
	var b Builder
	mine := b.Import(s)
	onlyMine := b.minus(mine, b.Import(other))
	return b.extract(b.minus(mine, onlyMine))
}

// Under returns the paths of s at or below path, whose segments are taken
// literally. They keep their full spelling.
func (s *Set) Under(path string) *Set {
	if path == "/" {
		return s
	}
	var b Builder
	id := b.graft(s, s.find(path), false)
	for _, word := range slices.Backward(strings.Split(path, "/")[1:]) {
		id = b.Add(false, []Edge{{word, id}})
	}
	return b.extract(id)
}

// Outermost returns s without the paths that lie below another of its paths.
// The result grants the same access, and is what a blob of s holds.
func (s *Set) Outermost() *Set {
	if !slices.ContainsFunc(s.nodes, func(n Node) bool { return n.End && len(n.Edges) > 0 }) {
		return s
	}
	var b Builder
	return b.extract(b.graft(s, s.Root(), true))
}

// unionsKept bounds the unions that a Builder remembers from one call to the next.
const unionsKept = 50_000

// Union returns the node that has the paths of all the given ones, which must be b's own.
// It remembers each union on the way, so the next of nearly the same nodes costs only
// as much as they differ.
func (b *Builder) Union(ids ...NodeID) NodeID {
	if len(b.unions) > unionsKept {
		clear(b.unions)
	}
	return b.unite(slices.Clone(ids))
}

// unite is Union without the bound on what is remembered. It reorders ids.
func (b *Builder) unite(ids []NodeID) NodeID {
	slices.Sort(ids)
	ids = slices.DeleteFunc(slices.Compact(ids), func(id NodeID) bool { return id == 0 })
	switch {
	case b.err != nil || len(ids) == 0:
		return 0
	case len(ids) == 1:
		return ids[0]
	}
	key := make([]byte, 0, 64)
	for _, id := range ids {
		key = binary.AppendUvarint(key, uint64(id))
	}
	if id, ok := b.unions[string(key)]; ok {
		return id
	}
	id := b.intern(b.merge(ids))
	if b.unions == nil {
		b.unions = map[string]NodeID{}
	}
	b.unions[string(key)] = id
	return id
}

// merge returns a node with an edge for each word that one of several nodes has.
func (b *Builder) merge(ids []NodeID) (merged Node) {
	total := 0
	for _, id := range ids {
		total += len(b.Node(id).Edges)
	}
	edges := make([]Edge, 0, total)
	for _, id := range ids {
		merged.End = merged.End || b.Node(id).End
		edges = append(edges, b.Node(id).Edges...)
	}
	slices.SortStableFunc(edges, byWord) // which is quick on sorted runs
	if b.merging {
		b.credit -= len(edges)
		if b.credit < -mergeAllowance {
			b.err = errTangled
		}
	}
	merged.Edges = edges[:0]
	children := make([]NodeID, 0, len(ids))
	for i, e := range edges {
		children = append(children, e.Child)
		if i+1 == len(edges) || edges[i+1].Word != e.Word {
			merged.Edges = append(merged.Edges, Edge{e.Word, b.unite(children)})
			children = children[:0]
		}
	}
	return merged
}

// minus returns the node with the paths of x that y lacks. It visits each pair of nodes once.
func (b *Builder) minus(x, y NodeID) NodeID {
	switch {
	case x == 0 || x == y:
		return 0
	case y == 0:
		return x
	}
	if id, ok := b.differences[[2]NodeID{x, y}]; ok {
		return id
	}
	n := Node{End: b.Node(x).End && !b.Node(y).End}
	b.Node(x).Zip(b.Node(y), func(word string, x, y NodeID) {
		if child := b.minus(x, y); child != 0 {
			n.Edges = append(n.Edges, Edge{word, child})
		}
	})
	if b.differences == nil {
		b.differences = map[[2]NodeID]NodeID{}
	}
	id := b.intern(n)
	b.differences[[2]NodeID{x, y}] = id
	return id
}
