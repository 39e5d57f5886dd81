// Package overview sums sets of paths up for a reader: a few sample paths, the paths that the same sets
// share, and the subtrees that explain a change.
package overview

import "example.com/registry/pathset"

// This file picks paths out of a set without expanding all of it.

// First returns the first path of s in bytewise order, or "" if s is empty.
func First(s *pathset.Set) string {
	for path := range s.All() {
		return path
	}
	return ""
}

// Head returns the first n paths of s in bytewise order, and never nil.
func Head(s *pathset.Set, n int) []string {
	paths := make([]string, 0, min(n, s.Len()))
	for path := range s.All() {
		if len(paths) == n {
			break
		}
		paths = append(paths, path)
	}
	return paths
}

// Shortest returns the n paths of s with the fewest segments, which grant most.
// It goes breadth first, and only the first n prefixes to reach a node can matter.
func Shortest(s *pathset.Set, n int) []string {
	type visit struct {
		prefix string
		node   pathset.NodeID
	}
	var paths []string
	visits := make([]int, s.Root()+1)
	for queue := []visit{{"", s.Root()}}; len(queue) > 0 && len(paths) < n; queue = queue[1:] {
		prefix, node := queue[0].prefix, s.Node(queue[0].node)
		if node.End {
			paths = append(paths, prefix)
		}
		for _, e := range node.Edges {
			visits[e.Child]++
			if visits[e.Child] <= n {
				queue = append(queue, visit{prefix + "/" + e.Word, e.Child})
			}
		}
	}
	return paths
}
