package pathset

import "strings"

// A NodeID names a node within one Set or Builder. Equal subtrees have equal
// ids, and a child's id is below its parent's. Zero is the node with no paths.
type NodeID int

// A Node stands for the paths that continue from some point.
type Node struct {
	End   bool   // a path ends here
	Edges []Edge // in bytewise word order, each word once; shared, so read-only
}

// An Edge is one path segment and what may follow it.
type Edge struct {
	Word  string
	Child NodeID
}

// Child returns the node that word leads to, or zero.
func (n Node) Child(word string) NodeID {
	edges := n.Edges
	for len(edges) > 4 {
		if mid := len(edges) / 2; word < edges[mid].Word {
			edges = edges[:mid]
		} else {
			edges = edges[mid:]
		}
	}
	for _, e := range edges {
		if e.Word == word {
			return e.Child
		}
	}
	return 0
}

// Wildcards returns the edges that match any segment of a request: those whose
// word starts with "$".
func (n Node) Wildcards() []Edge {
	lo := 0
	for lo < len(n.Edges) && n.Edges[lo].Word[0] < '$' {
		lo++
	}
	hi := lo
	for hi < len(n.Edges) && n.Edges[hi].Word[0] == '$' {
		hi++
	}
	return n.Edges[lo:hi]
}

// Zip calls f, in order, for each word on an edge of n or other, with the child
// on either side. The side that lacks the word gives zero.
func (n Node) Zip(other Node, f func(word string, mine, theirs NodeID)) {
	a, b := n.Edges, other.Edges
	for len(a) > 0 || len(b) > 0 {
		switch {
		case len(a) > 0 && len(b) > 0 && a[0].Word == b[0].Word:
			f(a[0].Word, a[0].Child, b[0].Child)
			a, b = a[1:], b[1:]
		case len(b) == 0 || len(a) > 0 && a[0].Word < b[0].Word:
			f(a[0].Word, a[0].Child, 0)
			a = a[1:]
		default:
			f(b[0].Word, 0, b[0].Child)
			b = b[1:]
		}
	}
}

func (n Node) endMark() byte {
	if n.End {
		return 1
	}
	return 0
}

func byWord(a, b Edge) int { return strings.Compare(a.Word, b.Word) }
