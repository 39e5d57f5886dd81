package export

import (
	"slices"
	"sort"
	"strings"

	"example.com/registry/pathset"
)

// A ranking numbers the paths of a set from 0, in bytewise order, without
// expanding them. No path of the set may lie below another.
type ranking struct {
	set    *pathset.Set
	ranked map[pathset.NodeID][]rankedEdge
}

// A rankedEdge leads to the paths of its node from start up to end.
type rankedEdge struct {
	pathset.Edge
	start, end int
}

func newRanking(s *pathset.Set) ranking { return ranking{s, map[pathset.NodeID][]rankedEdge{}} }

// edgesFrom returns a node's edges in the order of their paths. It starts at the edge that leads to the path
// of the given rank.
func (r ranking) edgesFrom(id pathset.NodeID, rank int) []rankedEdge {
	edges, known := r.ranked[id]
	if !known {
		edges = r.rank(id)
		r.ranked[id] = edges
	}
	return edges[sort.Search(len(edges), func(i int) bool { return edges[i].end > rank }):]
}

func (r ranking) rank(id pathset.NodeID) []rankedEdge {
	spelling := func(e pathset.Edge) string {
		if r.set.Node(e.Child).End {
			return e.Word
		}
		return e.Word + "/"
	}
	edges := slices.Clone(r.set.Node(id).Edges)
	slices.SortFunc(edges, func(a, b pathset.Edge) int { return strings.Compare(spelling(a), spelling(b)) })
	ranked, start := make([]rankedEdge, len(edges)), 0
	for i, e := range edges {
		ranked[i] = rankedEdge{e, start, start + r.set.NodeLen(e.Child)}
		start = ranked[i].end
	}
	return ranked
}

// slice returns the paths with ranks in [from, to).
func (r ranking) slice(from, to int) (*pathset.Set, error) {
	type span struct {
		node     pathset.NodeID
		from, to int
	}
	var b pathset.Builder
	copies := map[span]pathset.NodeID{}
	var take func(s span) pathset.NodeID
	take = func(s span) pathset.NodeID {
		if id, ok := copies[s]; ok {
			return id
		}
		var edges []pathset.Edge
		for _, e := range r.edgesFrom(s.node, s.from) {
			if e.start >= s.to {
				break
			}
			part := span{e.Child, max(s.from, e.start) - e.start, min(s.to, e.end) - e.start}
			edges = append(edges, pathset.Edge{Word: e.Word, Child: take(part)})
		}
		copies[s] = b.Add(r.set.Node(s.node).End, edges)
		return copies[s]
	}
	return b.Set(take(span{r.set.Root(), from, to}))
}

// highestCut returns the rank from least to most before which a cut divides the
// highest directory, and of several such the last.
func (r ranking) highestCut(least, most int) int {
	id, start := r.set.Root(), 0
	for most < r.set.Len() {
		e := r.edgesFrom(id, most-start)[0]
		id, start = e.Child, start+e.start
		if start >= least {
			return start
		}
	}
	return most
}
