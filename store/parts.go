package store

import (
	"context"
	"iter"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A route says which part of a set to load. The zero route loads all of it.
type route struct {
	words []string
	// trim is given each node along the words with the word that comes next, or
	// "" past their end, and returns what to keep of the node.
	trim func(n pathset.Node, next string) pathset.Node
}

// A visit is a node, and how many words of a route lead to it.
type visit struct {
	id    pathset.NodeID
	depth int
}

// parts holds the same part of several versions, with their nodes shared. It
// makes sets of them one at a time, since each is a copy.
type parts struct {
	builder pathset.Builder
	roots   []pathset.NodeID // in the builder
	last    *pathset.Set
	lastID  pathset.NodeID
}

// set returns the part of the i-th version.
func (p *parts) set(i int) (*pathset.Set, error) {
	if p.last == nil || p.lastID != p.roots[i] {
		s, err := p.builder.Set(p.roots[i])
		if err != nil {
			return nil, record.Damaged("the stored nodes are no valid set: %v", err)
		}
		p.last, p.lastID = s, p.roots[i]
	}
	return p.last, nil
}

// loadParts loads a part of each version.
func (r reader) loadParts(ctx context.Context, versions []Version, along route) (*parts, error) {
	g := newGraph(r.src)
	roots, err := g.roots(ctx, versions...)
	if err != nil {
		return nil, err
	}
	return g.gather(ctx, roots, along)
}

// gather loads a part below each root, all together and a level at a time.
func (g *graph) gather(ctx context.Context, roots []pathset.NodeID, along route) (*parts, error) {
	words, end := append(slices.Clip(along.words), ""), len(along.words)
	nodes := map[visit]pathset.Node{}
	for level, depth := roots, 0; len(level) > 0; depth = min(depth+1, end) {
		if err := g.fetch(ctx, level); err != nil {
			return nil, err
		}
		var next []pathset.NodeID
		for _, id := range level {
			if _, seen := nodes[visit{id, depth}]; seen {
				continue
			}
			n, err := g.node(id)
			if err != nil {
				return nil, err
			}
			if along.trim != nil {
				n = along.trim(n, words[depth])
			}
			nodes[visit{id, depth}] = n
			for _, e := range n.Edges {
				next = append(next, e.Child)
			}
		}
		slices.Sort(next)
		level = slices.Compact(next)
	}
	return assemble(nodes, roots, end), nil
}

// assemble moves loaded nodes into a builder, children first.
func assemble(nodes map[visit]pathset.Node, roots []pathset.NodeID, maxDepth int) *parts {
	p, ids := new(parts), map[visit]pathset.NodeID{}
	var add func(visit) pathset.NodeID
	add = func(at visit) pathset.NodeID {
		if n, ok := nodes[at]; ok {
			for i, e := range n.Edges {
				n.Edges[i].Child = add(visit{e.Child, min(at.depth+1, maxDepth)})
			}
			ids[at] = p.builder.Add(n.End, n.Edges)
			delete(nodes, at)
		}
		return ids[at]
	}
	for _, root := range roots {
		p.roots = append(p.roots, add(visit{root, 0}))
	}
	return p
}

// A part is what a route leads to in one version.
type part struct {
	Version
	paths *pathset.Set
}

// partsBack yields a part of a set's versions from newest down, reading a page of
// versions at a time. It stops after an error.
func (r reader) partsBack(ctx context.Context, set string, newest int, along route) iter.Seq2[part, error] {
	return func(yield func(part, error) bool) {
		for page, err := range r.pages(ctx, set, newest) {
			var loaded *parts
			if err == nil {
				loaded, err = r.loadParts(ctx, page, along)
			}
			if err != nil {
				yield(part{}, err)
				return
			}
			for i, v := range page {
				paths, err := loaded.set(i)
				if !yield(part{v, paths}, err) || err != nil {
					return
				}
			}
		}
	}
}
