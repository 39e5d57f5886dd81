package diff

import (
	"slices"

	"example.com/registry/pathset"
)

// A Graph holds the nodes of both sets. Ids are positive, two subtrees have the
// same id exactly when they have the same hash, and a child's id is below its
// parent's.
type Graph interface {
	// Read returns the nodes with the given ids, in that order. It is called
	// with one level of the DAG at a time, and never twice for one node.
	Read(ids []pathset.NodeID) ([]pathset.Node, error)
}

// memory is the graph of two sets. Nodes of the old set keep their ids, and those
// of the new set take the id of their equal, or else one above all of those.
type memory struct {
	before, after *pathset.Set
	ids           []pathset.NodeID // of the nodes of after
	counts        NodeCounts
}

func newMemory(before, after *pathset.Set) *memory {
	m := &memory{before: before, after: after, ids: make([]pathset.NodeID, after.Root()+1)}
	byHash := make(map[pathset.Hash]pathset.NodeID, before.Root())
	for id := pathset.NodeID(1); id <= before.Root(); id++ {
		byHash[before.NodeHash(id)] = id
	}
	for id := pathset.NodeID(1); id <= after.Root(); id++ {
		m.ids[id] = byHash[after.NodeHash(id)]
		if m.ids[id] == 0 {
			m.ids[id] = before.Root() + id
			m.counts.Added++
		}
	}
	m.counts.Shared = int(after.Root()) - m.counts.Added
	m.counts.Removed = int(before.Root()) - m.counts.Shared
	return m
}

func (m *memory) Read(ids []pathset.NodeID) ([]pathset.Node, error) {
	nodes := make([]pathset.Node, len(ids))
	for i, id := range ids {
		if id <= m.before.Root() {
			nodes[i] = m.before.Node(id)
			continue
		}
		n := m.after.Node(id - m.before.Root())
		nodes[i] = pathset.Node{End: n.End, Edges: make([]pathset.Edge, len(n.Edges))}
		for j, e := range n.Edges {
			nodes[i].Edges[j] = pathset.Edge{Word: e.Word, Child: m.ids[e.Child]}
		}
	}
	return nodes, nil
}

// A cache holds the nodes read so far.
type cache struct {
	graph Graph
	nodes map[pathset.NodeID]pathset.Node
}

func newCache(g Graph) *cache {
	return &cache{g, map[pathset.NodeID]pathset.Node{0: {}}}
}

// get returns a node that has been loaded.
func (c *cache) get(id pathset.NodeID) pathset.Node { return c.nodes[id] }

// load reads, in one batch, those of the nodes that it has not read before.
func (c *cache) load(ids []pathset.NodeID) error {
	var missing []pathset.NodeID
	for _, id := range ids {
		if _, ok := c.nodes[id]; !ok {
			missing = append(missing, id)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	slices.Sort(missing)
	missing = slices.Compact(missing)
	nodes, err := c.graph.Read(missing)
	if err != nil {
		return err
	}
	for i, id := range missing {
		c.nodes[id] = nodes[i]
	}
	return nil
}

// add keeps a made-up node, under a negative id that the graph cannot use.
func (c *cache) add(n pathset.Node) pathset.NodeID {
	id := -pathset.NodeID(len(c.nodes))
	c.nodes[id] = n
	return id
}

// uses reports whether a loaded node has an edge with the given word.
func (c *cache) uses(word string) bool {
	for _, n := range c.nodes {
		if n.Child(word) != 0 {
			return true
		}
	}
	return false
}

// reach loads every node at or below roots, and returns their ids in order.
func (c *cache) reach(roots ...pathset.NodeID) ([]pathset.NodeID, error) {
	var all []pathset.NodeID
	seen := map[pathset.NodeID]bool{0: true}
	meet := func(id pathset.NodeID) {
		if !seen[id] {
			seen[id] = true
			all = append(all, id)
		}
	}
	for _, id := range roots {
		meet(id)
	}
	for done := 0; done < len(all); {
		level := all[done:]
		if err := c.load(level); err != nil {
			return nil, err
		}
		done = len(all)
		for _, id := range level {
			for _, e := range c.get(id).Edges {
				meet(e.Child)
			}
		}
	}
	slices.Sort(all)
	return all, nil
}
