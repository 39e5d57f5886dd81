package pattern

import (
	"iter"
	"slices"

	"example.com/registry/pathset"
)

// Shared yields requests that both sets allow, one for each pair of paths that overlap. Where both paths
// have a variable, so has the request. Only a variable matches such a segment, so a third set that allows
// the request allows all that the two paths share. If that set denies anything that both sets allow, it
// therefore denies one of these requests.
func Shared(a, b *pathset.Set) iter.Seq[string] {
	return func(yield func(string) bool) {
		if a.Len() > 0 && b.Len() > 0 {
			w := sharedWalk{a: a, b: b, yield: yield, isBarren: map[[2]pathset.NodeID]bool{}}
			w.walk(a.Root(), b.Root(), "")
		}
	}
}

// A sharedWalk goes down two sets at once.
type sharedWalk struct {
	a, b     *pathset.Set
	yield    func(string) bool
	isBarren map[[2]pathset.NodeID]bool // the pairs of nodes below which the sets share nothing
	found    int
	isOver   bool
}

// walk yields the shared requests that start with a prefix, which leads to the two nodes.
func (w *sharedWalk) walk(inA, inB pathset.NodeID, prefix string) {
	if w.isOver || w.isBarren[[2]pathset.NodeID{inA, inB}] {
		return
	}
	a, b, foundBefore := w.a.Node(inA), w.b.Node(inB), w.found
	switch {
	case a.End && b.End:
		w.found++
		w.isOver = !w.yield(prefix)
	case a.End: // a grants all that follows
		for _, e := range b.Edges {
			w.walk(inA, e.Child, prefix+"/"+e.Word)
		}
	case b.End:
		for _, e := range a.Edges {
			w.walk(e.Child, inB, prefix+"/"+e.Word)
		}
	default:
		for _, e := range a.Edges {
			w.follow(e, b, prefix)
		}
	}
	if w.found == foundBefore {
		w.isBarren[[2]pathset.NodeID{inA, inB}] = true
	}
}

// follow takes an edge of the first set together with each edge of the other set's node that it meets.
func (w *sharedWalk) follow(e pathset.Edge, other pathset.Node, prefix string) {
	if IsVariable(e.Word) {
		for _, f := range other.Edges {
			w.walk(e.Child, f.Child, prefix+"/"+f.Word)
		}
		return
	}
	if child := other.Child(e.Word); child != 0 {
		w.walk(e.Child, child, prefix+"/"+e.Word)
	}
	for _, f := range other.Wildcards() {
		w.walk(e.Child, f.Child, prefix+"/"+e.Word)
	}
}

// FirstDenied returns the first of some requests that none of the sets allows, or "".
func FirstDenied(requests iter.Seq[string], sets ...*pathset.Set) string {
	for request := range requests {
		if !slices.ContainsFunc(sets, func(s *pathset.Set) bool { return s.Allows(request, pathset.NoListing) }) {
			return request
		}
	}
	return ""
}
