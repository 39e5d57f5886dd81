package recipe

import (
	"context"
	"strings"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// edgesKept bounds Unions to about 10 MB, or to twice what one recipe needs if that is more.
const edgesKept = 200_000

// Unions holds the versions that recipes are made of in one DAG, with their unions. Recipes
// share most members, and versions most nodes, so each union costs only as much as it differs
// from those before. It is for one goroutine.
type Unions struct {
	view    *view.View
	builder pathset.Builder
	roots   map[trimKey]pathset.NodeID

	counted         pathset.NodeID // the last node whose edges are in the count
	edges, maxEdges int
}

type trimKey struct {
	root    pathset.Hash
	exclude string
}

// NewUnions returns a Unions that holds nothing yet.
func NewUnions(v *view.View) *Unions {
	return &Unions{view: v, roots: map[trimKey]pathset.NodeID{}}
}

// Paths returns what a recipe gives with these versions of its members.
func (c *Unions) Paths(ctx context.Context, r Recipe, members []*record.Version) (*pathset.Set, error) {
	root, err := c.unite(ctx, r, members)
	if err != nil {
		return nil, err
	}
	return c.builder.Set(root)
}

// Hash returns the hash of those paths, at less cost.
func (c *Unions) Hash(ctx context.Context, r Recipe, members []*record.Version) (pathset.Hash, error) {
	if len(members) == 1 && len(r.Exclude) == 0 { // as for most customers
		return members[0].Root, nil
	}
	root, err := c.unite(ctx, r, members)
	return c.builder.NodeHash(root), err
}

func (c *Unions) unite(ctx context.Context, r Recipe, members []*record.Version) (pathset.NodeID, error) {
	if c.edges > c.maxEdges {
		*c = *NewUnions(c.view)
	}
	exclude := strings.Join(r.Exclude, "\n")
	roots := make([]pathset.NodeID, len(members))
	for i, v := range members {
		key := trimKey{v.Root, exclude}
		if _, isHeld := c.roots[key]; !isHeld {
			paths, err := c.trimmed(ctx, r, i, v)
			if err != nil {
				return 0, err
			}
			c.roots[key] = c.builder.Import(paths)
			c.countEdges(c.roots[key])
		}
		roots[i] = c.roots[key]
	}
	root := c.builder.Union(roots...)
	if _, err := c.builder.Set(0); err != nil { // a builder that has failed makes no more nodes
		*c = *NewUnions(c.view)
		return 0, err
	}
	c.countEdges(root)
	if c.maxEdges == 0 {
		c.maxEdges = max(edgesKept, 2*c.edges)
	}
	return root, nil
}

// countEdges adds the edges of the new nodes, up to the root that was made last.
func (c *Unions) countEdges(root pathset.NodeID) {
	for ; c.counted < root; c.counted++ {
		c.edges += len(c.builder.Node(c.counted + 1).Edges)
	}
}

// trimmed returns what a version of r's i-th member gives to r.
func (c *Unions) trimmed(ctx context.Context, r Recipe, i int, v *record.Version) (*pathset.Set, error) {
	paths, err := c.view.Load(ctx, *v)
	if err != nil {
		return nil, err
	}
	return r.Trim(r.Members[i], paths)
}
