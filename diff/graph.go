package diff

import (
	"slices"

	"example.com/registry/pathset"
)

// A Graph holds the nodes of both sets. Ids are positive, two subtrees have the
// same id exactly when they have the same hash, and there are no cycles.
type Graph interface {
	// Read returns the nodes with the given ids, in that order. It is called
	// with one level of the DAG at a time, and never twice for one node.
	Read(ids []pathset.NodeID) ([]pathset.Node, error)
}

type memory struct{ pathset.Builder }

func (m *memory) Read(ids []pathset.NodeID) ([]pathset.Node, error) {
	nodes := make([]pathset.Node, len(ids))
	for i, id := range ids {
		nodes[i] = m.Node(id)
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

// parent makes up a node with one edge, under an id that the graph cannot use.
func (c *cache) parent(word string, child pathset.NodeID) pathset.NodeID {
	if child == 0 {
		return 0
	}
	id := -pathset.NodeID(len(c.nodes))
	c.nodes[id] = pathset.Node{Edges: []pathset.Edge{{Word: word, Child: child}}}
	return id
}

// reach loads and returns every node at or below root.
func (c *cache) reach(root pathset.NodeID) (map[pathset.NodeID]bool, error) {
	seen := map[pathset.NodeID]bool{root: true}
	for level := []pathset.NodeID{root}; len(level) > 0; {
		if err := c.load(level); err != nil {
			return nil, err
		}
		var next []pathset.NodeID
		for _, id := range level {
			for _, e := range c.get(id).Edges {
				if !seen[e.Child] {
					seen[e.Child] = true
					next = append(next, e.Child)
				}
			}
		}
		level = next
	}
	delete(seen, 0)
	return seen, nil
}
