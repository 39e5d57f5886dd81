// Package nodes stores the DAGs of all versions in one pool, each node once, and
// reads them back whole or in part. It reads and writes in batches, so its round
// trips follow the depth of the paths and not their number.
package nodes

import (
	"context"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A bodyCache reads each node's body once. It keeps bodies as they are stored,
// with their copies unexpanded, so its size follows the size of the storage.
type bodyCache struct {
	src    record.NodeSource
	bodies map[pathset.NodeID]parsedBody
}

type parsedBody struct {
	record.Body
	err error
}

func newBodyCache(src record.NodeSource) *bodyCache {
	return &bodyCache{src, map[pathset.NodeID]parsedBody{}}
}

// fetch reads the given nodes and then their bases: two batches at most, since
// only a base's literals are ever needed.
func (c *bodyCache) fetch(ctx context.Context, ids []pathset.NodeID) error {
	if err := c.fetchBodies(ctx, ids); err != nil {
		return err
	}
	var bases []pathset.NodeID
	for _, id := range ids {
		for _, run := range c.bodies[id].Copies {
			bases = append(bases, run.Base)
		}
	}
	return c.fetchBodies(ctx, bases)
}

func (c *bodyCache) fetchBodies(ctx context.Context, ids []pathset.NodeID) error {
	return c.src.Bodies(ctx, absent(ids, c.bodies), func(id pathset.NodeID, data []byte) {
		body, err := record.DecodeBody(id, data)
		c.bodies[id] = parsedBody{body, err}
	})
}

// absent returns the distinct ids that are not keys of have, in order.
func absent[ID ~int, V any](ids []ID, have map[ID]V) (missing []ID) {
	for _, id := range ids {
		if _, ok := have[id]; !ok {
			missing = append(missing, id)
		}
	}
	slices.Sort(missing)
	return slices.Compact(missing)
}

// edges returns the edges of a fetched node.
func (c *bodyCache) edges(id pathset.NodeID) ([]record.Origin, error) {
	body, ok := c.bodies[id]
	if !ok {
		return nil, record.Damaged("node %d is missing", id)
	}
	if body.err != nil {
		return nil, body.err
	}
	return body.Expand(id, func(base pathset.NodeID) []record.Edge { return c.bodies[base].Literals })
}

// A Graph reads stored nodes with their words, each once. It is for one goroutine.
type Graph struct {
	*bodyCache
	src   record.WordSource
	words map[record.WordID]string
}

// NewGraph returns a Graph that has read nothing yet.
func NewGraph(src record.WordSource) *Graph {
	return &Graph{newBodyCache(src), src, map[record.WordID]string{}}
}

// Fetch reads all that Node needs for the given ids, in at most three batches.
func (g *Graph) Fetch(ctx context.Context, ids []pathset.NodeID) error {
	if err := g.fetch(ctx, ids); err != nil {
		return err
	}
	var words []record.WordID
	wanted := map[record.WordID]bool{}
	for _, id := range ids {
		edges, _ := g.edges(id) // Node reports it, for that node alone
		for _, e := range edges {
			if _, ok := g.words[e.Word]; !ok && !wanted[e.Word] {
				wanted[e.Word] = true
				words = append(words, e.Word)
			}
		}
	}
	slices.Sort(words)
	return g.src.Words(ctx, words, func(id record.WordID, word string) { g.words[id] = word })
}

// Node returns a fetched node. Its children are stored ids.
func (g *Graph) Node(id pathset.NodeID) (pathset.Node, error) {
	edges, err := g.edges(id)
	if err != nil {
		return pathset.Node{}, err
	}
	n := pathset.Node{End: g.bodies[id].End, Edges: make([]pathset.Edge, len(edges))}
	previous := ""
	for i, e := range edges {
		word := g.words[e.Word]
		if word <= previous {
			err := record.Damaged("node %d has word %d (%.80q), which is missing or out of order", id, e.Word, word)
			return pathset.Node{}, err
		}
		n.Edges[i] = pathset.Edge{Word: word, Child: e.Child}
		previous = word
	}
	return n, nil
}

// Read fetches and returns nodes.
func (g *Graph) Read(ctx context.Context, ids []pathset.NodeID) (nodes []pathset.Node, err error) {
	if err := g.Fetch(ctx, ids); err != nil {
		return nil, err
	}
	nodes = make([]pathset.Node, len(ids))
	for i, id := range ids {
		if nodes[i], err = g.Node(id); err != nil {
			return nil, err
		}
	}
	return nodes, nil
}

// Roots returns the root node of each version.
func (g *Graph) Roots(ctx context.Context, versions ...record.Version) ([]pathset.NodeID, error) {
	var hashes []pathset.Hash
	for _, v := range versions {
		hashes = append(hashes, v.Root)
	}
	found, err := g.src.Locate(ctx, hashes)
	if err != nil {
		return nil, err
	}
	ids := make([]pathset.NodeID, len(versions))
	for i, v := range versions {
		if ids[i], err = g.pick(ctx, v.Root, found[v.Root]); err != nil {
			return nil, err
		}
		if ids[i] == 0 {
			return nil, record.Damaged("the root node of %s is missing", v)
		}
	}
	return ids, nil
}

// pick returns the candidate that has a hash known to be stored, or zero.
func (g *Graph) pick(ctx context.Context, hash pathset.Hash, candidates []pathset.NodeID) (pathset.NodeID, error) {
	if len(candidates) == 1 {
		return candidates[0], nil
	}
	for _, id := range candidates {
		part, err := g.gather(ctx, []pathset.NodeID{id}, Route{})
		if err != nil {
			return 0, err
		}
		if s, err := part.Set(0); err == nil && s.Hash() == hash { // what is no valid set is no root
			return id, nil
		}
	}
	return 0, nil
}

// Len returns how many nodes g holds in memory.
func (g *Graph) Len() int { return len(g.bodies) }

// Has reports whether a fetch has found the node.
func (g *Graph) Has(id pathset.NodeID) bool {
	_, ok := g.bodies[id]
	return ok
}
