package overview

import (
	"encoding/binary"
	"maps"
	"slices"

	"example.com/registry/pathset"
)

// This file sorts the paths of many sets by which of the sets have them.

// A Part is the paths that just the same sets have.
type Part struct {
	Paths   *pathset.Set
	Holders []int // indexes into the sets, in order
}

// Partition returns parts that have each path of the sets exactly once. It walks all DAGs
// together and visits each combination of nodes once, so no path is spelt out, and a
// set that repeats costs nothing more.
func Partition(sets []*pathset.Set) ([]Part, error) {
	w := walk{partOf: map[string]int{}, done: map[string][]piece{}}
	var roots []cursor
	placeOf := map[pathset.Hash]int{}
	for i, s := range sets {
		if s.Len() == 0 {
			continue
		}
		place, isRepeat := placeOf[s.Hash()]
		if !isRepeat {
			place = len(w.sets)
			placeOf[s.Hash()] = place
			w.sets, w.copies = append(w.sets, s), append(w.copies, nil)
			roots = append(roots, cursor{place, s.Root()})
		}
		w.copies[place] = append(w.copies[place], i)
	}
	var parts []Part
	for _, p := range w.visit(roots) {
		paths, err := w.parts[p.part].builder.Set(p.node)
		if err != nil {
			return nil, err
		}
		parts = append(parts, Part{paths, w.parts[p.part].holders})
	}
	return parts, nil
}

type walk struct {
	sets   []*pathset.Set // distinct
	copies [][]int        // for each, where it stands among those given
	parts  []*growing
	partOf map[string]int     // by the sets that end a path
	done   map[string][]piece // by cursors
}

// A growing part is yet to be finished.
type growing struct {
	builder pathset.Builder
	holders []int
}

// A cursor is the node of one set that some prefix leads to.
type cursor struct {
	set  int
	node pathset.NodeID
}

// A piece is what one part has below that prefix.
type piece struct {
	part int
	node pathset.NodeID
}

func (w *walk) visit(at []cursor) []piece {
	key := keyOf(at)
	if pieces, isDone := w.done[key]; isDone {
		return pieces
	}
	var ending []cursor
	next := map[string][]cursor{}
	for _, c := range at {
		n := w.sets[c.set].Node(c.node)
		if n.End {
			ending = append(ending, cursor{set: c.set})
		}
		for _, e := range n.Edges {
			next[e.Word] = append(next[e.Word], cursor{c.set, e.Child})
		}
	}
	edges, end := map[int][]pathset.Edge{}, -1
	if ending != nil {
		end = w.partFor(ending)
		edges[end] = nil
	}
	for _, word := range slices.Sorted(maps.Keys(next)) {
		for _, p := range w.visit(next[word]) {
			edges[p.part] = append(edges[p.part], pathset.Edge{Word: word, Child: p.node})
		}
	}
	var pieces []piece
	for _, part := range slices.Sorted(maps.Keys(edges)) {
		pieces = append(pieces, piece{part, w.parts[part].builder.Add(part == end, edges[part])})
	}
	w.done[key] = pieces
	return pieces
}

// partFor returns the part for the paths that just the given sets have.
func (w *walk) partFor(ending []cursor) int {
	key := keyOf(ending)
	if part, exists := w.partOf[key]; exists {
		return part
	}
	p := new(growing)
	for _, c := range ending {
		p.holders = append(p.holders, w.copies[c.set]...)
	}
	slices.Sort(p.holders)
	w.partOf[key] = len(w.parts)
	w.parts = append(w.parts, p)
	return len(w.parts) - 1
}

func keyOf(at []cursor) string {
	var key []byte
	for _, c := range at {
		key = binary.AppendUvarint(key, uint64(c.set))
		key = binary.AppendUvarint(key, uint64(c.node))
	}
	return string(key)
}
