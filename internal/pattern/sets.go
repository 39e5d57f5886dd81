package pattern

import (
	"slices"

	"example.com/registry/pathset"
)

// Each function here visits a node once for each depth at which it is reached.
type visit struct {
	node  pathset.NodeID
	depth int
}

// Overlap returns a path of s that grants something which p covers, if any does.
func (p Pattern) Overlap(s *pathset.Set) (path string, ok bool) {
	seen := map[visit]bool{}
	var search func(at visit) (string, bool)
	search = func(at visit) (string, bool) {
		node := s.Node(at.node)
		if node.End || seen[at] {
			return "", node.End
		}
		seen[at] = true
		for _, e := range node.Edges {
			if !p.Meets(at.depth, e.Word) {
				continue
			}
			if rest, ok := search(visit{e.Child, at.depth + 1}); ok {
				return "/" + e.Word + rest, true
			}
		}
		return "", false
	}
	return search(visit{s.Root(), 0})
}

// CountInside returns how many paths of s are inside p.
func (p Pattern) CountInside(s *pathset.Set) int { return p.CountBelow(s, s.Root()) }

// A dag is the nodes of one set, or of many.
type dag interface {
	Node(pathset.NodeID) pathset.Node
	NodeLen(pathset.NodeID) int
}

// CountBelow is like CountInside, for the set at a root.
func (p Pattern) CountBelow(s dag, root pathset.NodeID) int {
	counts := map[visit]int{}
	var count func(at visit) int
	count = func(at visit) int {
		if at.node == 0 || at.depth == len(p) {
			return s.NodeLen(at.node)
		}
		node := s.Node(at.node)
		if p.Fixes(at.depth) {
			return count(visit{node.Child(p[at.depth]), at.depth + 1})
		}
		total, known := counts[at]
		if !known {
			for _, e := range node.Edges {
				total += count(visit{e.Child, at.depth + 1})
			}
			counts[at] = total
		}
		return total
	}
	return count(visit{root, 0})
}

// Without returns s less the paths that are inside p.
func (p Pattern) Without(s *pathset.Set) (*pathset.Set, error) {
	if p.CountInside(s) == 0 {
		return s, nil
	}
	return rewrite(s, func(b *pathset.Builder, at visit, descend func(pathset.NodeID) pathset.NodeID) pathset.NodeID {
		if at.depth == len(p) {
			return 0
		}
		node := b.Node(at.node)
		edges := slices.Clone(node.Edges)
		for i, e := range edges {
			if p.Admits(at.depth, e.Word) {
				edges[i].Child = descend(e.Child)
			}
		}
		return b.Add(node.End, edges)
	})
}

// Clip returns paths that grant just what s grants and p covers. Clipped to
// /c/9/*, the paths /c/$v/os and /c become /c/9/os and /c/9/$any.
func (p Pattern) Clip(s *pathset.Set) (*pathset.Set, error) {
	return rewrite(s, func(b *pathset.Builder, at visit, descend func(pathset.NodeID) pathset.NodeID) pathset.NodeID {
		if at.depth == len(p) {
			return at.node
		}
		node := b.Node(at.node)
		onward := node.Edges
		if node.End { // a path that ends early grants whatever may follow
			onward = []pathset.Edge{{Word: "$any", Child: b.Add(true, nil)}}
		}
		var edges []pathset.Edge
		for _, e := range onward {
			if !p.Meets(at.depth, e.Word) {
				continue
			}
			if p.Fixes(at.depth) {
				e.Word = p[at.depth]
			}
			edges = append(edges, pathset.Edge{Word: e.Word, Child: descend(e.Child)})
		}
		return b.Add(false, edges)
	})
}

// A rule returns the node that replaces one. Descend applies it to a child.
type rule func(b *pathset.Builder, at visit, descend func(pathset.NodeID) pathset.NodeID) pathset.NodeID

// rewrite applies a rule to the root of s.
func rewrite(s *pathset.Set, replace rule) (*pathset.Set, error) {
	var b pathset.Builder
	done := map[visit]pathset.NodeID{}
	var apply func(at visit) pathset.NodeID
	apply = func(at visit) pathset.NodeID {
		id, known := done[at]
		if !known {
			id = replace(&b, at, func(child pathset.NodeID) pathset.NodeID { return apply(visit{child, at.depth + 1}) })
			done[at] = id
		}
		return id
	}
	return b.Set(apply(visit{b.Import(s), 0}))
}
