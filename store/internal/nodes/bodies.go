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
	bodies map[pathset.NodeID]*parsedBody
}

type parsedBody struct {
	record.Body
	err error

	// A Graph adds these.
	spelt []pathset.Edge   // its literals with their words
	parts [][]pathset.Edge // its edges, in its own spelt and in those of its bases
}

func newBodyCache(src record.NodeSource) *bodyCache {
	return &bodyCache{src, map[pathset.NodeID]*parsedBody{}}
}

// fetch reads the given nodes and then their bases: two batches at most, since
// only a base's literals are ever needed.
func (c *bodyCache) fetch(ctx context.Context, ids []pathset.NodeID) error {
	if err := c.fetchBodies(ctx, ids); err != nil {
		return err
	}
	return c.fetchBodies(ctx, c.basesOf(ids))
}

func (c *bodyCache) basesOf(ids []pathset.NodeID) (bases []pathset.NodeID) {
	for _, id := range ids {
		for _, run := range c.body(id).Copies {
			bases = append(bases, run.Base)
		}
	}
	return bases
}

// body returns an empty one for a node that is missing.
func (c *bodyCache) body(id pathset.NodeID) *parsedBody {
	if body := c.bodies[id]; body != nil {
		return body
	}
	return &parsedBody{err: record.Damaged("node %d is missing", id)}
}

func (c *bodyCache) fetchBodies(ctx context.Context, ids []pathset.NodeID) error {
	return c.src.Bodies(ctx, missingFrom(ids, c.bodies), func(id pathset.NodeID, data []byte) {
		body, err := record.DecodeBody(id, data)
		c.bodies[id] = &parsedBody{Body: body, err: err}
	})
}

// missingFrom returns the distinct ids that are not keys of have, in order.
func missingFrom[ID ~int, V any](ids []ID, have map[ID]V) []ID {
	return slices.DeleteFunc(distinct(ids), func(id ID) bool {
		_, ok := have[id]
		return ok
	})
}

// distinct returns each id once, in order.
func distinct[ID ~int](ids []ID) []ID {
	ids = slices.Clone(ids)
	slices.Sort(ids)
	return slices.Compact(ids)
}

// runs returns where the edges of a fetched node are literal.
func (c *bodyCache) runs(id pathset.NodeID) ([]record.Run, error) {
	body := c.body(id)
	if body.err != nil {
		return nil, body.err
	}
	return body.Runs(id, func(base pathset.NodeID) int { return len(c.body(base).Literals) })
}

// edges returns the edges of a fetched node.
func (c *bodyCache) edges(id pathset.NodeID) (edges []record.Origin, _ error) {
	runs, err := c.runs(id)
	for _, run := range runs {
		edges = slices.Grow(edges, run.End-run.Start)
		for i, e := range c.bodies[run.Node].Literals[run.Start:run.End] {
			edges = append(edges, record.Origin{Edge: e, Base: run.Node, Index: run.Start + i})
		}
	}
	return edges, err
}
