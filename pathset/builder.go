package pathset

import (
	"slices"
	"sync"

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
	table   nodeTable
	spare   []Edge // room for the edges of new nodes
	credit  int    // edges that merges may still visit, less mergeAllowance
	merging bool
	err     error

	unions         map[string]NodeID // by their operands
	differences    map[[2]NodeID]NodeID
	hashes         []Hash   // of the first nodes
	numbers, order []NodeID // room for extract, which leaves the numbers zero
}

// An extent holds what the limits ask about a subtree.
type extent struct {
	paths           int32
	segments, bytes int16
}

// Grow makes room for so many more nodes and edges.
func (b *Builder) Grow(nodes, edges int) {
	b.nodes = slices.Grow(b.nodes, nodes)
	b.extents = slices.Grow(b.extents, nodes)
	b.table.grow(len(b.nodes) + nodes)
	if len(b.spare) < edges {
		b.spare = make([]Edge, edges)
	}
}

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
	if !areCanonical(edges) {
		edges = b.canonicalize(edges)
	}
	return b.intern(Node{end, edges})
}

// areCanonical reports whether edges are in word order, each word once, and none leads to zero.
func areCanonical(edges []Edge) bool {
	for i, e := range edges {
		if e.Child == 0 || i > 0 && edges[i-1].Word >= e.Word {
			return false
		}
	}
	return true
}

// canonicalize sorts, merges and drops edges in place, so that they are canonical.
func (b *Builder) canonicalize(edges []Edge) []Edge {
	if !slices.IsSortedFunc(edges, byWord) {
		slices.SortFunc(edges, byWord)
	}
	kept := edges[:0]
	for _, e := range edges {
		switch last := len(kept) - 1; {
		case e.Child == 0:
		case last >= 0 && kept[last].Word == e.Word:
			b.merging = true
			kept[last].Child = b.unite([]NodeID{kept[last].Child, e.Child})
			b.merging = false
		default:
			kept = append(kept, e)
		}
	}
	return kept
}

// intern returns the id of n, whose edges are canonical.
func (b *Builder) intern(n Node) NodeID {
	if b.err != nil || !n.End && len(n.Edges) == 0 {
		return 0
	}
	b.table.grow(len(b.nodes) + 1)
	slot := b.table.find(n, b.nodes)
	if slot.id != 0 {
		return NodeID(slot.id)
	}
	size, err := b.measure(n)
	if err != nil {
		b.err = err
		return 0
	}
	if len(b.spare) < len(n.Edges) {
		b.spare = make([]Edge, max(len(n.Edges), min(len(b.nodes), 1024)))
	}
	used := copy(b.spare, n.Edges)
	b.nodes = append(b.nodes, Node{n.End, b.spare[:used:used]})
	b.extents = append(b.extents, size)
	b.spare = b.spare[used:]
	slot.id = uint32(len(b.nodes))
	return NodeID(slot.id)
}

// measure checks a new node against the path rules and the limits.
func (b *Builder) measure(n Node) (extent, error) {
	paths, segments, bytes := int(n.endMark()), 0, 0
	for _, e := range n.Edges {
		if err := checkWord(e.Word); err != nil {
			return extent{}, err
		}
		child := b.extents[e.Child-1]
		paths += int(child.paths)
		segments = max(segments, int(child.segments)+1)
		bytes = max(bytes, int(child.bytes)+1+len(e.Word))
	}
	switch {
	case paths > MaxPaths:
		return extent{}, ErrTooManyPaths
	case segments > MaxSegments:
		return extent{}, errTooDeep
	case bytes > MaxPathBytes:
		return extent{}, errTooLong
	}
	return extent{int32(paths), int16(segments), int16(bytes)}, nil
}

// Import copies the nodes of s into b and returns its root.
func (b *Builder) Import(s *Set) NodeID { return b.graft(s, s.Root(), false) }

// graft copies the subtree of s at id into b. If outermost is set, it leaves
// out whatever lies below the end of a path.
func (b *Builder) graft(s *Set, id NodeID, outermost bool) NodeID {
	b.Grow(int(id), 0)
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

// extract numbers the nodes that root reaches. Its cost follows those, and not all of b.
func (b *Builder) extract(root NodeID) *Set {
	b.numbers = append(b.numbers, make([]NodeID, len(b.nodes)+1-len(b.numbers))...)
	ids, order := b.numbers, slices.Grow(b.order[:0], int(root))
	var visit func(NodeID)
	visit = func(id NodeID) {
		for _, e := range b.Node(id).Edges {
			if ids[e.Child] == 0 {
				visit(e.Child)
			}
		}
		order = append(order, id)
		ids[id] = NodeID(len(order))
	}
	if root != 0 {
		visit(root)
	}

	b.order = order
	s := &Set{nodes: b.nodes[:root:root], counts: make([]int32, len(order))}
	s.hashes = sync.OnceValue(s.computeHashes)
	inFinalOrder := len(order) == int(root) && slices.IsSorted(order) // as most sets are built
	if !inFinalOrder {
		s.nodes = b.renumber(order, ids)
	}
	for i, id := range order {
		s.counts[i] = b.extents[id-1].paths
		ids[id] = 0
	}
	return s
}

// renumber returns copies of the given nodes, whose children have the new ids.
func (b *Builder) renumber(order, ids []NodeID) []Node {
	total := 0
	for _, id := range order {
		total += len(b.Node(id).Edges)
	}
	nodes, edges := make([]Node, len(order)), make([]Edge, 0, total)
	for i, id := range order {
		n, start := b.Node(id), len(edges)
		for _, e := range n.Edges {
			edges = append(edges, Edge{e.Word, ids[e.Child]})
		}
		nodes[i] = Node{n.End, slices.Clip(edges[start:])}
	}
	return nodes
}
