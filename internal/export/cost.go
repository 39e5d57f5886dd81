package export

import (
	"slices"

	"example.com/registry/codec"
	"example.com/registry/pathset"
)

// A Subtree is a prefix, and the number of paths at and below it.
type Subtree struct {
	Path  string
	Paths int
}

// LargestSubtrees returns up to n disjoint subtrees that show where the paths of s are, the largest first. A subtree
// with over a third of the paths is replaced by its children, unless that would scatter its paths.
func LargestSubtrees(s *pathset.Set, n int) []Subtree {
	worthOpening := func(id pathset.NodeID) bool {
		node, paths := s.Node(id), s.NodeLen(id)
		if node.End || len(node.Edges) == 1 {
			return !node.End
		}
		hasLargeChild := slices.ContainsFunc(node.Edges, func(e pathset.Edge) bool {
			return s.NodeLen(e.Child) > 3 && 2*n*s.NodeLen(e.Child) >= paths
		})
		return 3*paths > s.Len() && hasLargeChild
	}
	var found []Subtree
	var open func(prefix string, id pathset.NodeID)
	open = func(prefix string, id pathset.NodeID) {
		for _, e := range s.Node(id).Edges {
			if path := prefix + "/" + e.Word; worthOpening(e.Child) {
				open(path, e.Child)
			} else {
				found = append(found, Subtree{path, s.NodeLen(e.Child)})
			}
		}
	}
	open("", s.Root())
	slices.SortStableFunc(found, func(a, b Subtree) int { return b.Paths - a.Paths })
	return found[:min(n, len(found))]
}

// A Cost is a subtree, and by how much the blob would shrink without it. Shared
// nodes and words belong to no subtree, so costs add up to less than the blob.
type Cost struct {
	Subtree
	Bytes int
}

// Costs returns the n costliest of the largest subtrees of s, by packing s
// without each.
func Costs(s *pathset.Set, n int) ([]Cost, error) {
	s = s.Outermost()
	whole, err := packedSize(s)
	if err != nil {
		return nil, err
	}
	costs := []Cost{}
	for _, t := range LargestSubtrees(s, 2*n) {
		rest, err := packedSize(s.Minus(s.Under(t.Path)))
		if err != nil {
			return nil, err
		}
		costs = append(costs, Cost{t, max(0, whole-rest)})
	}
	slices.SortStableFunc(costs, func(a, b Cost) int { return b.Bytes - a.Bytes })
	return costs[:min(n, len(costs))], nil
}

func packedSize(s *pathset.Set) (int, error) {
	if s.Len() == 0 {
		return 0, nil
	}
	blob, err := codec.Encode(s, codec.Fast)
	return len(blob), err
}
