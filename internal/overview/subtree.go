package overview

import (
	"cmp"
	"errors"
	"iter"
	"slices"
	"strings"

	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// This file sums up a change to many sets as the few highest subtrees that explain it.

// most is how many subtrees a summary names.
const most = 5

// A Change is the paths that one set has gained, or the paths that it has lost.
type Change struct {
	Set   string
	Paths *pathset.Set
}

// A Summary is the subtrees in which paths were added, or in which paths were removed.
type Summary struct {
	Subtrees  []Subtree // the largest first; none lies in another
	Elsewhere int       // the changed paths that lie in none of the subtrees
}

// A Subtree is the changed paths at or below one path.
type Subtree struct {
	Path   string
	Paths  int      // each counted once, however many sets have it
	Sets   []string // that have any of these paths in their change
	IsLeaf bool     // Path is itself the only changed path here

	// IsWhole says that the other version of each of these sets allows no request at or below Path.
	// For a removal, nothing of the subtree is left in them. For an addition, the subtree is new to them.
	IsWhole bool
}

// A candidate is a subtree that a summary may name. It stands for a chain of nodes without branches.
type candidate struct {
	words    []string // of the lowest node of the chain
	highest  int      // how many words lead to the highest node of the chain
	node     pathset.NodeID
	paths    int
	children []*candidate // if the summary has room for them

	sets    []string
	overlap int // the most of the words under which some other version allows a request
}

// Subtrees sums up some changes of one direction. For each change in turn, others yields the version of
// its set that lacks the changed paths. The summary is empty if there are more paths than a set can hold.
func Subtrees(changes []Change, others iter.Seq2[*pathset.Set, error]) (Summary, error) {
	all, err := unite(changes)
	if errors.Is(err, pathset.ErrTooManyPaths) {
		return Summary{}, nil
	}
	if err != nil || all.Len() == 0 {
		return Summary{}, err
	}
	tops, candidates := choose(all)
	next := 0
	for other, err := range others {
		if err != nil {
			return Summary{}, err
		}
		for _, c := range candidates {
			c.examine(changes[next], other)
		}
		next++
	}

	s := Summary{Subtrees: flatten(tops), Elsewhere: all.Len()}
	slices.SortStableFunc(s.Subtrees, func(a, b Subtree) int {
		return cmp.Or(b.Paths-a.Paths, phrase.CompareNames(a.Path, b.Path))
	})
	for _, t := range s.Subtrees {
		s.Elsewhere -= t.Paths
	}
	return s, nil
}

func unite(changes []Change) (*pathset.Set, error) {
	var distinct []*pathset.Set
	isListed := map[pathset.Hash]bool{}
	for _, c := range changes {
		if hash := c.Paths.Hash(); !isListed[hash] {
			isListed[hash] = true
			distinct = append(distinct, c.Paths)
		}
	}
	return pathset.Union(distinct...)
}

// choose returns the highest subtrees of the changed paths. It then splits the larger subtrees
// first, for as long as all their children fit into a summary. The second result has every candidate.
func choose(all *pathset.Set) (tops, candidates []*candidate) {
	tops = childrenOf(&candidate{node: all.Root()}, all)
	tops = tops[:min(most, len(tops))]
	candidates = slices.Clone(tops)
	room := most - len(tops)
	for i := 0; i < len(candidates); i++ {
		c := candidates[i]
		node := all.Node(c.node)
		isOnly := i == 0 && len(tops) == 1
		if node.End || len(node.Edges)-1 > room && !isOnly {
			continue
		}
		c.children = childrenOf(c, all)
		c.children = c.children[:min(room+1, len(c.children))]
		if isOnly && 2*countPaths(c.children) < c.paths { // The few largest children would explain too little.
			c.children = nil
			continue
		}
		room -= len(c.children) - 1
		candidates = append(candidates, c.children...)
	}
	return tops, candidates
}

func countPaths(candidates []*candidate) (paths int) {
	for _, c := range candidates {
		paths += c.paths
	}
	return paths
}

// childrenOf returns the subtrees right below a candidate, the largest first.
func childrenOf(parent *candidate, all *pathset.Set) (children []*candidate) {
	for _, e := range all.Node(parent.node).Edges {
		c := &candidate{words: append(slices.Clone(parent.words), e.Word), node: e.Child, paths: all.NodeLen(e.Child)}
		c.highest = len(c.words)
		for n := all.Node(c.node); !n.End && len(n.Edges) == 1; n = all.Node(c.node) {
			c.words, c.node = append(c.words, n.Edges[0].Word), n.Edges[0].Child
		}
		children = append(children, c)
	}
	slices.SortStableFunc(children, func(a, b *candidate) int { return b.paths - a.paths })
	return children
}

// examine takes one set's change into account, if the change has paths in the candidate.
func (c *candidate) examine(change Change, other *pathset.Set) {
	id := change.Paths.Root()
	for _, word := range c.words {
		id = change.Paths.Node(id).Child(word)
	}
	if id != 0 {
		c.sets = append(c.sets, change.Set)
		c.overlap = max(c.overlap, overlap(other, c.words))
	}
}

// overlap returns the most of the words, from the first, at or below which a set allows some request.
func overlap(s *pathset.Set, words []string) int {
	nodes := []pathset.NodeID{s.Root()}
	for depth, word := range words {
		var next []pathset.NodeID
		for _, id := range nodes {
			if s.Node(id).End {
				return len(words)
			}
			for _, e := range s.Node(id).Edges {
				if e.Word == word || strings.HasPrefix(e.Word, "$") || strings.HasPrefix(word, "$") {
					next = append(next, e.Child)
				}
			}
		}
		if next == nil {
			return depth
		}
		slices.Sort(next)
		nodes = slices.Compact(next)
	}
	return len(words)
}

// flatten names each candidate, or its children if they say more.
func flatten(candidates []*candidate) (subtrees []Subtree) {
	for _, c := range candidates {
		t := Subtree{Paths: c.paths, Sets: c.sets, IsLeaf: c.paths == 1}
		t.IsWhole = !t.IsLeaf && c.overlap < len(c.words)
		words := c.words
		switch {
		case t.IsWhole:
			words = words[:max(c.highest, c.overlap+1)]
		case c.children != nil:
			if parts := flatten(c.children); saysMore(parts, len(candidates) == 1) {
				subtrees = append(subtrees, parts...)
				continue
			}
		}
		t.Path = "/" + strings.Join(words, "/")
		subtrees = append(subtrees, t)
	}
	return subtrees
}

// fewPaths is how many single paths are still worth naming in place of their directory.
const fewPaths = 3

// saysMore reports whether the parts of a subtree say more than the subtree does. They do if one of
// them is whole. The only subtree of a change says little, so any parts do, except for many single paths.
func saysMore(parts []Subtree, isOnly bool) bool {
	if slices.ContainsFunc(parts, func(t Subtree) bool { return t.IsWhole }) {
		return true
	}
	hasDirectory := slices.ContainsFunc(parts, func(t Subtree) bool { return !t.IsLeaf })
	return isOnly && (hasDirectory || len(parts) <= fewPaths)
}
