// Package pathset holds sets of URL paths as minimal DAGs.
//
// Paths are split at their slashes into a prefix tree, and equal subtrees are
// stored once. A [Set] keeps exactly the paths that it was given, nested ones
// too, and the same paths give the same nodes and the same [Hash] everywhere.
package pathset

import (
	"iter"
	"strings"
)

// A Set is an immutable set of paths, safe for concurrent use. The zero Set is
// empty.
//
// Its nodes are numbered from 1 in depth-first order, children first, so the
// numbering depends on the paths alone and the root comes last.
type Set struct {
	nodes  []Node
	counts []int32
	hashes func() []Hash // computed on first use: many sets are only counted or listed
}

// Len returns the number of paths.
func (s *Set) Len() int { return s.NodeLen(s.Root()) }

// Hash returns the hash of the root. Two sets are equal if their hashes are.
func (s *Set) Hash() Hash { return s.NodeHash(s.Root()) }

// Root returns the root's id, which is also the number of nodes.
func (s *Set) Root() NodeID { return NodeID(len(s.nodes)) }

// Node returns a node of s.
func (s *Set) Node(id NodeID) Node {
	if id == 0 {
		return Node{}
	}
	return s.nodes[id-1]
}

// NodeHash returns the hash of a node of s.
func (s *Set) NodeHash(id NodeID) Hash {
	if id == 0 {
		return Node{}.Sum(nil)
	}
	return s.hashes()[id-1]
}

func (s *Set) computeHashes() []Hash { return appendHashes(nil, s.nodes) }

// NodeLen returns the number of paths that end at or below a node of s.
func (s *Set) NodeLen(id NodeID) int {
	if id == 0 {
		return 0
	}
	return int(s.counts[id-1])
}

// Contains reports whether exactly this path is in s. See [Set.Allows] for what
// s grants.
func (s *Set) Contains(path string) bool { return s.Node(s.find(path)).End }

// find returns the node that path spells, or zero.
func (s *Set) find(path string) NodeID {
	if !strings.HasPrefix(path, "/") {
		return 0
	}
	id := s.Root()
	for path != "" && id != 0 {
		var word string
		word, path = cutWord(path)
		id = s.Node(id).Child(word)
	}
	return id
}

// All yields the paths in bytewise order.
func (s *Set) All() iter.Seq[string] {
	return func(yield func(string) bool) {
		w := walker{s, yield, make([]byte, 0, 128), make([]Edge, 0, 16)}
		w.walk(s.Root())
	}
}

type walker struct {
	*Set
	yield   func(string) bool
	prefix  []byte
	waiting []Edge // of every node on the way
}

// walk yields the paths below a node. Bytewise order is not word order: "a-b"
// comes after the path "a" and before "a/x". So the descent into a word waits
// for the words that extend it with a byte below the slash.
func (w *walker) walk(id NodeID) bool {
	w.prefix = append(w.prefix, '/')
	at, base := len(w.prefix), len(w.waiting)
	descendBefore := func(next string) bool {
		for len(w.waiting) > base {
			top := len(w.waiting) - 1
			e := w.waiting[top]
			if rest, ok := strings.CutPrefix(next, e.Word); ok && rest < "/" {
				break
			}
			w.waiting = w.waiting[:top]
			w.prefix = append(w.prefix[:at], e.Word...)
			if !w.walk(e.Child) {
				return false
			}
		}
		return true
	}
	for _, e := range w.Node(id).Edges {
		if !descendBefore(e.Word) {
			return false
		}
		child := w.Node(e.Child)
		if child.End && !w.yield(string(append(w.prefix[:at], e.Word...))) {
			return false
		}
		if len(child.Edges) > 0 {
			w.waiting = append(w.waiting, e)
		}
	}
	return descendBefore("")
}
