package store

import (
	"context"
	"errors"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A bodyCache reads each node's body once. It keeps bodies as they are stored,
// with their copies unexpanded, so its size follows the size of the storage.
type bodyCache struct {
	src    nodeSource
	bodies map[pathset.NodeID]parsedBody
}

type parsedBody struct {
	record.Body
	err error
}

func newBodyCache(src nodeSource) *bodyCache {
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

// A graph reads stored nodes with their words, for one operation.
type graph struct {
	*bodyCache
	src   source
	words map[record.WordID]string
}

func newGraph(src source) *graph {
	return &graph{newBodyCache(src), src, map[record.WordID]string{}}
}

// fetch reads all that node needs for the given ids, in at most three batches.
func (g *graph) fetch(ctx context.Context, ids []pathset.NodeID) error {
	if err := g.bodyCache.fetch(ctx, ids); err != nil {
		return err
	}
	var words []record.WordID
	wanted := map[record.WordID]bool{}
	for _, id := range ids {
		edges, _ := g.edges(id) // node reports it, for that node alone
		for _, e := range edges {
			if _, ok := g.words[e.Word]; !ok && !wanted[e.Word] {
				wanted[e.Word], words = true, append(words, e.Word)
			}
		}
	}
	slices.Sort(words)
	return g.src.Words(ctx, words, func(id record.WordID, word string) { g.words[id] = word })
}

// node returns a fetched node. Its children are stored ids.
func (g *graph) node(id pathset.NodeID) (pathset.Node, error) {
	edges, err := g.edges(id)
	if err != nil {
		return pathset.Node{}, err
	}
	n, previous := pathset.Node{End: g.bodies[id].End, Edges: make([]pathset.Edge, len(edges))}, ""
	for i, e := range edges {
		word := g.words[e.Word]
		if word <= previous {
			return pathset.Node{}, record.Damaged("node %d has word %d (%.80q), which is missing or out of order", id, e.Word, word)
		}
		n.Edges[i], previous = pathset.Edge{Word: word, Child: e.Child}, word
	}
	return n, nil
}

// read fetches and returns nodes.
func (g *graph) read(ctx context.Context, ids []pathset.NodeID) (nodes []pathset.Node, err error) {
	if err := g.fetch(ctx, ids); err != nil {
		return nil, err
	}
	nodes = make([]pathset.Node, len(ids))
	for i, id := range ids {
		if nodes[i], err = g.node(id); err != nil {
			return nil, err
		}
	}
	return nodes, nil
}

// roots returns the root node of each version.
func (g *graph) roots(ctx context.Context, versions ...Version) ([]pathset.NodeID, error) {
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
		if ids[i], err = g.settle(ctx, v.Root, found[v.Root]); err != nil {
			return nil, err
		}
		if ids[i] == 0 {
			return nil, record.Damaged("the root node of %s is missing", v)
		}
	}
	return ids, nil
}

// settle returns the candidate that has a hash known to be stored, or zero.
func (g *graph) settle(ctx context.Context, hash pathset.Hash, candidates []pathset.NodeID) (pathset.NodeID, error) {
	if len(candidates) == 1 {
		return candidates[0], nil
	}
	for _, id := range candidates {
		// A candidate that is no valid set is no root.
		sets, err := g.sets(ctx, []pathset.NodeID{id}, nil, nil)
		if err == nil && sets[0].Hash() == hash {
			return id, nil
		}
		if err != nil && !errors.Is(err, ErrDamaged) {
			return 0, err
		}
	}
	return 0, nil
}

// A visit is a node, and how many segments of a route lead to it.
type visit struct {
	id    pathset.NodeID
	depth int
}

// sets loads the sets at some roots, all together and a level at a time. If
// route is not empty, trim is given each node along it with the segment that
// comes next, or "" at its end, and returns the part to keep.
func (g *graph) sets(ctx context.Context, roots []pathset.NodeID, route []string, trim func(n pathset.Node, next string) pathset.Node) ([]*pathset.Set, error) {
	route = append(slices.Clip(route), "")
	nodes := map[visit]pathset.Node{}
	for level, depth := roots, 0; len(level) > 0; depth = min(depth+1, len(route)-1) {
		level = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(level))), func(id pathset.NodeID) bool {
			_, seen := nodes[visit{id, depth}]
			return seen
		})
		read, err := g.read(ctx, level)
		if err != nil {
			return nil, err
		}
		var next []pathset.NodeID
		for i, n := range read {
			if trim != nil {
				n = trim(n, route[depth])
			}
			nodes[visit{level[i], depth}] = n
			for _, e := range n.Edges {
				next = append(next, e.Child)
			}
		}
		level = next
	}
	return assemble(nodes, roots, len(route)-1)
}

// assemble turns loaded nodes into sets. It overwrites their edges.
func assemble(nodes map[visit]pathset.Node, roots []pathset.NodeID, maxDepth int) ([]*pathset.Set, error) {
	var b pathset.Builder
	ids := map[visit]pathset.NodeID{}
	var add func(visit) pathset.NodeID
	add = func(at visit) pathset.NodeID {
		if _, ok := ids[at]; !ok {
			n := nodes[at]
			for i, e := range n.Edges {
				n.Edges[i].Child = add(visit{e.Child, min(at.depth+1, maxDepth)})
			}
			ids[at] = b.Add(n.End, n.Edges)
		}
		return ids[at]
	}
	sets, made := make([]*pathset.Set, len(roots)), map[pathset.NodeID]*pathset.Set{}
	for i, root := range roots {
		id := add(visit{root, 0})
		if made[id] == nil {
			s, err := b.Set(id)
			if err != nil {
				return nil, record.Damaged("node %d: %v", root, err)
			}
			made[id] = s
		}
		sets[i] = made[id]
	}
	return sets, nil
}
