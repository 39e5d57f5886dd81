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
	if err := g.spell(ctx, append(g.basesOf(ids), ids...)); err != nil {
		return err
	}
	for _, id := range ids {
		if body := g.body(id); body.parts == nil && body.err == nil {
			body.parts, body.err = g.partsOf(id)
		}
	}
	return nil
}

// spell gives the literals of fetched nodes their words.
func (g *Graph) spell(ctx context.Context, ids []pathset.NodeID) error {
	var unspelt []*parsedBody
	var words []record.WordID
	for _, id := range distinct(ids) {
		if body := g.body(id); body.spelt == nil {
			unspelt = append(unspelt, body)
			for _, e := range body.Literals {
				words = append(words, e.Word)
			}
		}
	}
	err := g.src.Words(ctx, missingFrom(words, g.words), func(id record.WordID, word string) { g.words[id] = word })
	if err != nil {
		return err
	}
	for _, body := range unspelt {
		body.spelt = make([]pathset.Edge, len(body.Literals))
		for i, e := range body.Literals {
			body.spelt[i] = pathset.Edge{Word: g.words[e.Word], Child: e.Child}
		}
	}
	return nil
}

// partsOf returns the runs of a node's edges, once its own literals and its bases' are spelt.
func (g *Graph) partsOf(id pathset.NodeID) ([][]pathset.Edge, error) {
	runs, err := g.runs(id)
	parts, previous := make([][]pathset.Edge, len(runs)), ""
	for i, run := range runs {
		parts[i] = g.bodies[run.Node].spelt[run.Start:run.End]
		for j, e := range parts[i] {
			if e.Word <= previous {
				number := g.bodies[run.Node].Literals[run.Start+j].Word
				return nil, record.Damaged("node %d has word %d (%.80q), which is missing or out of order", id, number, e.Word)
			}
			previous = e.Word
		}
	}
	return parts, err
}

// Node returns a fetched node. Its children are stored ids, and its edges are shared.
func (g *Graph) Node(id pathset.NodeID) (pathset.Node, error) {
	body := g.body(id)
	if len(body.parts) == 1 {
		return pathset.Node{End: body.End, Edges: body.parts[0]}, nil
	}
	return pathset.Node{End: body.End, Edges: slices.Concat(body.parts...)}, body.err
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

// FetchBelow fetches all nodes at or below the roots, and returns their ids in order, which is
// children first. It goes no further at a damaged one, which Node reports.
func (g *Graph) FetchBelow(ctx context.Context, roots []pathset.NodeID) (all []pathset.NodeID, _ error) {
	isMet := map[pathset.NodeID]bool{}
	meet := func(id pathset.NodeID) {
		if !isMet[id] {
			isMet[id] = true
			all = append(all, id)
		}
	}
	for _, id := range roots {
		meet(id)
	}
	for done := 0; done < len(all); {
		level := all[done:]
		done = len(all)
		if err := g.fetch(ctx, level); err != nil {
			return nil, err
		}
		for _, id := range level {
			runs, _ := g.runs(id)
			for _, run := range runs {
				for _, e := range g.bodies[run.Node].Literals[run.Start:run.End] {
					meet(e.Child)
				}
			}
		}
	}
	slices.Sort(all)
	return all, g.Fetch(ctx, all)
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
