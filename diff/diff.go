package diff

import (
	"slices"

	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
)

// A Diff is the difference between an old and a new set. It is not safe for
// concurrent use. Its methods fail only if its [Graph] does, or as [Diff.Access] says.
type Diff struct {
	nodes          *cache
	walk           *walk
	added, removed *pathset.Set
	counts         *NodeCounts
	access         *verdict // once it is known

	whole *Diff           // d itself, unless d came from Under
	under pattern.Pattern // the one given to Under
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

// Nodes counts the nodes that the two sets share and those that they do not.
func (d *Diff) Nodes() (NodeCounts, error) {
	whole := d.whole
	if whole.counts != nil {
		return *whole.counts, nil
	}
	before, err := d.nodes.reach(whole.walk.root.sides[lost])
	if err != nil {
		return NodeCounts{}, err
	}
	after, err := d.nodes.reach(whole.walk.root.sides[gained])
	if err != nil {
		return NodeCounts{}, err
	}
	shared := 0
	for _, id := range after {
		if _, ok := slices.BinarySearch(before, id); ok {
			shared++
		}
	}
	whole.counts = &NodeCounts{Shared: shared, Added: len(after) - shared, Removed: len(before) - shared}
	return *whole.counts, nil
}
