package nodes

import (
	"context"
	"slices"
	"strings"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A Route says which part of a set to load. The zero Route loads all of it.
type Route struct {
	length int // in segments
	// trim is given each node with its depth, up to the length, and returns what to keep of it.
	trim func(n pathset.Node, depth int) pathset.Node
}

// Under returns the route to the paths at or below a valid path, taken literally.
func Under(path string) Route {
	words := strings.Split(path[1:], "/")
	return Route{len(words), func(n pathset.Node, depth int) pathset.Node {
		if depth == len(words) {
			return n
		}
		return pathset.Node{Edges: edgeWith(n, words[depth])}
	}}
}

// Granting returns a route to all paths that could grant one of some clean requests.
func Granting(requests ...string) Route {
	var words []map[string]bool // by depth
	for _, request := range requests {
		for depth, word := range strings.Split(request[1:], "/") {
			if depth == len(words) {
				words = append(words, map[string]bool{})
			}
			words[depth][word] = true
		}
	}
	return Route{len(words), func(n pathset.Node, depth int) pathset.Node {
		kept := pathset.Node{End: n.End}
		for _, e := range n.Edges {
			if depth < len(words) && (e.Word[0] == '$' || words[depth][e.Word]) {
				kept.Edges = append(kept.Edges, e)
			}
		}
		return kept
	}}
}

// Overlapping returns a route to all paths that could grant a request which some given paths grant.
func Overlapping(paths *pathset.Set) Route {
	var words []map[string]bool // by depth, down to the shortest path; nil where a variable matches any word
	for level := []pathset.NodeID{paths.Root()}; paths.Len() > 0; {
		var next []pathset.NodeID
		found, hasVariable := map[string]bool{}, false
		for _, id := range level {
			n := paths.Node(id)
			if n.End {
				return keeping(words)
			}
			hasVariable = hasVariable || len(n.Wildcards()) > 0
			for _, e := range n.Edges {
				found[e.Word] = true
				next = append(next, e.Child)
			}
		}
		if hasVariable {
			found = nil
		}
		words, level = append(words, found), distinct(next)
	}
	return Granting()
}

// keeping returns the route along the variables and the given words of each depth, and then along all words.
func keeping(words []map[string]bool) Route {
	return Route{len(words), func(n pathset.Node, depth int) pathset.Node {
		if depth == len(words) || words[depth] == nil {
			return n
		}
		isOffRoute := func(e pathset.Edge) bool { return e.Word[0] != '$' && !words[depth][e.Word] }
		return pathset.Node{End: n.End, Edges: slices.DeleteFunc(slices.Clone(n.Edges), isOffRoute)}
	}}
}

// Reaching is like [Granting] for some clean directories, which must all have the same depth.
// Each directory that exists ends a path of the part, whatever lies below the directory.
func Reaching(directories ...string) Route {
	granting := Granting(directories...)
	return Route{granting.length, func(n pathset.Node, depth int) pathset.Node {
		kept := granting.trim(n, depth)
		kept.End = kept.End || depth == granting.length
		return kept
	}}
}

// edgeWith returns the one edge of n that has the word, or none.
func edgeWith(n pathset.Node, word string) []pathset.Edge {
	if child := n.Child(word); child != 0 {
		return []pathset.Edge{{Word: word, Child: child}}
	}
	return nil
}

// A visit is a node, and how many words of a route lead to it.
type visit struct {
	id    pathset.NodeID
	depth int
}

// Parts holds the same part of several versions, with their nodes shared. It
// makes sets of them one at a time, since each is a copy.
type Parts struct {
	builder pathset.Builder
	roots   []pathset.NodeID // in the builder
	last    *pathset.Set
	lastID  pathset.NodeID
}

// Set returns the part of the i-th version.
func (p *Parts) Set(i int) (*pathset.Set, error) {
	if p.last == nil || p.lastID != p.roots[i] {
		s, err := p.builder.Set(p.roots[i])
		if err != nil {
			return nil, errInvalid(err)
		}
		p.last, p.lastID = s, p.roots[i]
	}
	return p.last, nil
}

// Hash returns the hash of that part. It hashes each node once for all versions.
func (p *Parts) Hash(i int) (pathset.Hash, error) {
	if _, err := p.builder.Set(0); err != nil {
		return pathset.Hash{}, errInvalid(err)
	}
	return p.builder.NodeHash(p.roots[i]), nil
}

func errInvalid(err error) error { return record.Damaged("the stored nodes are no valid set: %v", err) }

// Parts loads the same part of each version.
func (g *Graph) Parts(ctx context.Context, versions []record.Version, along Route) (*Parts, error) {
	roots, err := g.Roots(ctx, versions...)
	if err != nil {
		return nil, err
	}
	return g.gather(ctx, roots, along)
}

// gather loads a part below each root, all together and a level at a time.
func (g *Graph) gather(ctx context.Context, roots []pathset.NodeID, along Route) (*Parts, error) {
	end := along.length
	nodes := map[visit]pathset.Node{}
	for level, depth := roots, 0; len(level) > 0; depth = min(depth+1, end) {
		if err := g.Fetch(ctx, level); err != nil {
			return nil, err
		}
		var next []pathset.NodeID
		for _, id := range level {
			if _, seen := nodes[visit{id, depth}]; seen {
				continue
			}
			n, err := g.Node(id)
			if err != nil {
				return nil, err
			}
			if along.trim != nil {
				n = along.trim(n, depth)
			}
			nodes[visit{id, depth}] = n
			for _, e := range n.Edges {
				next = append(next, e.Child)
			}
		}
		level = distinct(next)
	}
	return assemble(nodes, roots, end), nil
}

// assemble moves loaded nodes into a builder, children first.
func assemble(nodes map[visit]pathset.Node, roots []pathset.NodeID, maxDepth int) *Parts {
	p, ids := new(Parts), map[visit]pathset.NodeID{}
	var add func(visit) pathset.NodeID
	add = func(at visit) pathset.NodeID {
		if n, ok := nodes[at]; ok {
			edges := slices.Clone(n.Edges)
			for i, e := range edges {
				edges[i].Child = add(visit{e.Child, min(at.depth+1, maxDepth)})
			}
			ids[at] = p.builder.Add(n.End, edges)
			delete(nodes, at)
		}
		return ids[at]
	}
	for _, root := range roots {
		p.roots = append(p.roots, add(visit{root, 0}))
	}
	return p
}
