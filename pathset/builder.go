package pathset

import (
	"encoding/binary"
	"slices"

	"example.com/registry/internal/hint"
)

// Merging edges that share a word turns a nondeterministic graph into a
// deterministic one, which can take exponential time. Add may visit this many
// edges in merges, and so many more for each edge that it is given.
const (
	mergeAllowance = 1 << 18
	mergesPerEdge  = 16
)

var errTangled = hint.New("repeated edges are too tangled to merge", "pack the paths again with one edge for each word")

// A Builder makes sets node by node, children first, and stores equal subtrees
// once. Errors wait for [Builder.Set]. The zero Builder is ready to use.
type Builder struct {
	nodes   []Node
	extents []extent
	index   map[string]NodeID // by end mark, words and child ids
	key     []byte
	memo    map[operands]NodeID
	credit  int // edges that merges may still visit, less mergeAllowance
	merging bool
	err     error
}

// An extent holds what the limits ask about a subtree.
type extent struct{ paths, segments, bytes int }

// Node returns a node that b has made.
func (b *Builder) Node(id NodeID) Node {
	if id == 0 {
		return Node{}
	}
	return b.nodes[id-1]
}

// Add returns the node with the given end mark and edges, whose children must
// be b's own. Edges may come in any order, those that repeat a word are merged,
// and those that lead to zero are dropped. Add reorders and overwrites edges,
// and does not keep it.
func (b *Builder) Add(end bool, edges []Edge) NodeID {
	b.credit += mergesPerEdge * len(edges)
	if !slices.IsSortedFunc(edges, byWord) {
		slices.SortFunc(edges, byWord)
	}
	kept := edges[:0]
	for _, e := range edges {
		switch last := len(kept) - 1; {
		case e.Child == 0:
		case last >= 0 && kept[last].Word == e.Word:
			b.merging = true
			kept[last].Child = b.combine(union, kept[last].Child, e.Child)
			b.merging = false
		default:
			kept = append(kept, e)
		}
	}
	return b.intern(Node{end, kept})
}

// intern returns the id of n, whose edges are in their final form.
func (b *Builder) intern(n Node) NodeID {
	if b.err != nil || !n.End && len(n.Edges) == 0 {
		return 0
	}
	key := append(b.key[:0], n.endMark())
	for _, e := range n.Edges {
		key = binary.AppendUvarint(key, uint64(len(e.Word)))
		key = append(key, e.Word...)
		key = binary.AppendUvarint(key, uint64(e.Child))
	}
	b.key = key
	if id, ok := b.index[string(key)]; ok {
		return id
	}
	size, err := b.measure(n)
	if err != nil {
		b.err = err
		return 0
	}
	if b.index == nil {
		b.index = map[string]NodeID{}
	}
	b.nodes = append(b.nodes, Node{n.End, slices.Clone(n.Edges)})
	b.extents = append(b.extents, size)
	id := NodeID(len(b.nodes))
	b.index[string(key)] = id
	return id
}

// measure checks a new node against the path rules and the limits.
func (b *Builder) measure(n Node) (extent, error) {
	size := extent{paths: int(n.endMark())}
	for _, e := range n.Edges {
		if err := checkWord(e.Word); err != nil {
			return size, err
		}
		child := b.extents[e.Child-1]
		size.paths += child.paths
		size.segments = max(size.segments, child.segments+1)
		size.bytes = max(size.bytes, child.bytes+1+len(e.Word))
	}
	switch {
	case size.paths > MaxPaths:
		return size, ErrTooManyPaths
	case size.segments > MaxSegments:
		return size, errTooDeep
	case size.bytes > MaxPathBytes:
		return size, errTooLong
	}
	return size, nil
}

// Import copies the nodes of s into b and returns its root.
func (b *Builder) Import(s *Set) NodeID { return b.graft(s, s.Root(), false) }

// graft copies the subtree of s at id into b. If outermost is set, it leaves
// out whatever lies below the end of a path.
func (b *Builder) graft(s *Set, id NodeID, outermost bool) NodeID {
	ids := make([]NodeID, id+1)
	var edges []Edge
	for i, n := range s.nodes[:id] {
		if n.End && outermost {
			n.Edges = nil
		}
		edges = edges[:0]
		for _, e := range n.Edges {
			edges = append(edges, Edge{e.Word, ids[e.Child]})
		}
		ids[i+1] = b.intern(Node{n.End, edges})
	}
	return ids[id]
}

// Set returns the set rooted at a node of b, or the first rule or limit that
// any node given to b has broken. The builder stays usable.
func (b *Builder) Set(root NodeID) (*Set, error) {
	if b.err != nil {
		return nil, b.err
	}
	if b.Node(root).End {
		return nil, errRoot
	}
	return b.extract(root), nil
}

// extract numbers and hashes the nodes that root reaches.
func (b *Builder) extract(root NodeID) *Set {
	ids := make([]NodeID, root+1)
	var order []NodeID
	total := 0
	var visit func(NodeID)
	visit = func(id NodeID) {
		if id == 0 || ids[id] != 0 {
			return
		}
		for _, e := range b.Node(id).Edges {
			visit(e.Child)
			total++
		}
		order = append(order, id)
		ids[id] = NodeID(len(order))
	}
	visit(root)

	s := &Set{make([]Node, len(order)), make([]Hash, len(order)), make([]int, len(order))}
	edges := make([]Edge, 0, total)
	for i, id := range order {
		n, start := b.Node(id), len(edges)
		for _, e := range n.Edges {
			edges = append(edges, Edge{e.Word, ids[e.Child]})
		}
		s.nodes[i] = Node{n.End, slices.Clip(edges[start:])}
		s.hashes[i] = s.nodes[i].Sum(s.NodeHash)
		s.counts[i] = b.extents[id-1].paths
	}
	return s
}
