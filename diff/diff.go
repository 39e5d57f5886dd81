// Package diff compares two sets of paths at the level of their DAGs.
//
// A [Diff] answers three questions: which paths differ ([Diff.Added] and
// [Diff.Removed]), what happened ([Diff.Changes]), and what it means for
// downloads ([Diff.Access]). The walk behind them stops at equal subtrees and
// visits each pair of nodes once, so its cost follows the size of the change.
package diff

import (
	"slices"
	"strings"

	"example.com/registry/pathset"
)

// A Diff is the difference between an old and a new set. It is not safe for
// concurrent use. Its methods fail only if its [Graph] does.
type Diff struct {
	nodes          *cache
	walk           *walk
	added, removed *pathset.Set
	counts         *NodeCounts

	whole *Diff    // d itself, unless d came from Under
	under []string // the segments given to Under
}

// NodeCounts says how many nodes are in both DAGs, in the new one only, and in
// the old one only.
type NodeCounts struct {
	Shared  int `json:"shared"`
	Added   int `json:"added"`
	Removed int `json:"removed"`
}

// Sets compares two sets in memory.
func Sets(before, after *pathset.Set) *Diff {
	m := newMemory(before, after)
	d, err := Roots(m, before.Root(), m.ids[after.Root()], &m.counts)
	if err != nil {
		panic(err) // memory cannot fail, and part of a set breaks no limit
	}
	return d
}

// Roots compares the sets at two nodes of g, and reads only the nodes that it
// needs. A caller that knows the node counts can pass them to save
// [Diff.Nodes] from reading all the rest; otherwise counts is nil.
func Roots(g Graph, before, after pathset.NodeID, counts *NodeCounts) (*Diff, error) {
	d := &Diff{nodes: newCache(g), counts: counts}
	d.whole = d
	return d, d.compare(before, after)
}

func (d *Diff) compare(before, after pathset.NodeID) (err error) {
	if d.walk, err = newWalk(d.nodes, sides{before, after}); err != nil {
		return err
	}
	if d.added, err = d.walk.only(gained); err != nil {
		return err
	}
	d.removed, err = d.walk.only(lost)
	return err
}

// Added returns the paths that are only in the new set.
func (d *Diff) Added() *pathset.Set { return d.added }

// Removed returns the paths that are only in the old set.
func (d *Diff) Removed() *pathset.Set { return d.removed }

// Empty reports whether no path differs.
func (d *Diff) Empty() bool { return d.added.Len() == 0 && d.removed.Len() == 0 }

// Under returns the part of the whole diff at or below path, which must pass
// [pathset.Check]. Its [Diff.Access] covers every request at or below path,
// even those granted by a shorter path or by a wildcard. Its [Diff.Nodes] are
// still those of the whole sets.
func (d *Diff) Under(path string) (*Diff, error) {
	if err := pathset.Check(path); err != nil {
		return nil, err
	}
	part := &Diff{nodes: d.nodes, whole: d.whole, under: strings.Split(path[1:], "/")}
	roots := d.whole.walk.root.sides
	for _, word := range part.under {
		if roots[lost] == roots[gained] {
			return part, part.compare(0, 0)
		}
		for s, id := range roots { // the walk has read them, since they differ
			roots[s] = d.nodes.get(id).Child(word)
		}
	}
	if roots[lost] == roots[gained] {
		roots = sides{}
	}
	for _, word := range slices.Backward(part.under) {
		for s, id := range roots {
			roots[s] = d.nodes.parent(word, id)
		}
	}
	return part, part.compare(roots[lost], roots[gained])
}

// Nodes counts the nodes that the two sets share and those that they do not.
func (d *Diff) Nodes() (NodeCounts, error) {
	if d = d.whole; d.counts == nil {
		before, err := d.nodes.reach(d.walk.root.sides[lost])
		if err != nil {
			return NodeCounts{}, err
		}
		after, err := d.nodes.reach(d.walk.root.sides[gained])
		if err != nil {
			return NodeCounts{}, err
		}
		shared := 0
		for _, id := range after {
			if _, ok := slices.BinarySearch(before, id); ok {
				shared++
			}
		}
		d.counts = &NodeCounts{shared, len(after) - shared, len(before) - shared}
	}
	return *d.counts, nil
}
