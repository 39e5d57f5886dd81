package query

import (
	"slices"
	"strings"

	"example.com/registry/internal/base/pattern"
	"example.com/registry/pathset"
)

// A candidate is the start of a path, and how far it is from the start of a request.
type candidate struct {
	node     pathset.NodeID
	distance int
	word     string
	parent   *candidate
}

// The search for the nearest path follows a few candidates. A segment that differs costs more than
// any likeness of the words makes up for, and one that the request lacks a little.
const (
	candidatesKept = 6
	otherSegment   = 100
	extraSegment   = 10
)

// nearest returns the path that differs from a clean request in the fewest segments, as far as a
// narrow search finds. It is "" if the request shares not even its first segment with any.
func nearest(paths *pathset.Set, request string) string {
	words := strings.Split(request[1:], "/")
	if root := paths.Node(paths.Root()); root.Child(words[0]) == 0 && len(root.Wildcards()) == 0 {
		return ""
	}
	var best *candidate
	level := []candidate{{node: paths.Root()}}
	for depth := 0; len(level) > 0; depth++ {
		next := make([]candidate, 0, candidatesKept+1)
		for i, from := range level {
			if best != nil && from.distance >= best.distance {
				break
			}
			if paths.Node(from.node).End {
				best = &level[i]
				break
			}
			for _, e := range paths.Node(from.node).Edges {
				next = insert(next, candidate{e.Child, from.distance + distance(e.Word, words, depth), e.Word, &level[i]})
			}
		}
		level = next
	}
	path := ""
	for ; best.parent != nil; best = best.parent {
		path = "/" + best.word + path
	}
	return path
}

// insert keeps the nearest candidates, in order.
func insert(kept []candidate, c candidate) []candidate {
	at := len(kept)
	for at > 0 && kept[at-1].distance > c.distance {
		at--
	}
	if at == candidatesKept {
		return kept
	}
	kept = slices.Insert(kept, at, c)
	return kept[:min(len(kept), candidatesKept)]
}

func distance(word string, request []string, depth int) int {
	if depth >= len(request) {
		return extraSegment
	}
	if word == request[depth] || pattern.IsVariable(word) {
		return 0
	}
	shared := 0
	for shared < min(len(word), len(request[depth]), extraSegment) && word[shared] == request[depth][shared] {
		shared++
	}
	return otherSegment - shared
}
