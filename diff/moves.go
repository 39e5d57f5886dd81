package diff

import (
	"cmp"
	"slices"
	"strings"

	"example.com/registry/pathset"
)

// This file decides which added and removed subtrees are moves and copies.

// matchRenames records the moves within p, and returns the words they involve.
func (x *explainer) matchRenames(p *pair) map[string]bool {
	gone := map[pathset.NodeID][]string{} // the words that each subtree has left
	for _, l := range p.children {
		subtree := l.pair.sides[lost]
		if l.pair.sides[gained] == 0 && x.size(subtree) > 1 {
			gone[subtree] = append(gone[subtree], l.word)
		}
	}
	renamed := map[string]bool{}
	for _, l := range p.children {
		subtree := l.pair.sides[gained]
		if l.pair.sides[lost] != 0 || len(gone[subtree]) == 0 {
			continue
		}
		oldWord := gone[subtree][0]
		gone[subtree] = gone[subtree][1:]
		x.edits = append(x.edits, edit{kind: Moved, subtree: subtree, at: []link{{l.word, p}}, from: []link{{oldWord, p}}})
		renamed[l.word] = true
		renamed[oldWord] = true
	}
	return renamed
}

// A siblingKey is a subtree under words of one stem. The stem "" stands for any word.
type siblingKey struct {
	subtree pathset.NodeID
	stem    string
}

// stem returns what the releases of one thing have in common: "rhel" for rhel9
// and rhel10. It adds a slash, so that the stem of 8.10 and 9 is not "".
func stem(word string) string { return strings.TrimRight(word, "0123456789.-") + "/" }

// siblings returns, for the subtrees that stand unchanged in p, the last word of
// each key in release order.
func (x *explainer) siblings(p *pair) map[siblingKey]string {
	words := map[siblingKey]string{}
	x.node(p, lost).Zip(x.node(p, gained), func(word string, before, after pathset.NodeID) {
		stands := before == after
		addedSomewhere := x.pairs[alone(gained, after)] != nil
		if !stands || !addedSomewhere {
			return
		}
		for _, k := range []siblingKey{{before, stem(word)}, {before, ""}} {
			if words[k] == "" || releaseOrder(words[k], word) < 0 {
				words[k] = word
			}
		}
	})
	return words
}

// releaseOrder puts 4.9 before 4.10.
func releaseOrder(a, b string) int {
	return slices.CompareFunc(strings.Split(a, "."), strings.Split(b, "."), func(a, b string) int {
		return cmp.Or(len(a)-len(b), strings.Compare(a, b))
	})
}

// original returns the sibling that a new subtree is best called a copy of, or "".
func (x *explainer) original(siblings map[siblingKey]string, word string, id pathset.NodeID) string {
	if release := siblings[siblingKey{id, stem(word)}]; release != "" {
		return release
	}
	if other := siblings[siblingKey{id, ""}]; other != "" && x.lookalikes(id) <= x.size(id) {
		return other
	}
	return ""
}

// lookalikes returns at how many places a subtree stands, not counting the
// segments that lead to its first fork: 9/{os,src} is as common as {os,src}.
func (x *explainer) lookalikes(id pathset.NodeID) int {
	for n := x.nodes.get(id); !n.End && len(n.Edges) == 1; n = x.nodes.get(id) {
		id = n.Edges[0].Child
	}
	return x.unchanged(id).places
}

// distinctive reports whether a subtree is rare enough, for its size, that a
// match in another directory is no accident.
func (x *explainer) distinctive(id pathset.NodeID) bool {
	return x.size(id) > 1 && 2*x.lookalikes(id) < x.size(id)
}

// isMoved reports whether a distinctive subtree vanished and appeared equally often.
func (x *explainer) isMoved(id pathset.NodeID) bool {
	vanished := x.pairs[alone(lost, id)].count()
	appeared := x.pairs[alone(gained, id)].count()
	return vanished == appeared && x.distinctive(id)
}

// hidesMove reports whether a one-sided pair holds a moved subtree without being
// one. It must then be taken apart, or the move would go unseen.
func (x *explainer) hidesMove(p *pair) bool {
	hides, known := x.hiding[p]
	if known {
		return hides
	}
	if !x.isMoved(p.present()) {
		hides = slices.ContainsFunc(p.children, func(l link) bool {
			return x.isMoved(l.pair.present()) || x.hidesMove(l.pair)
		})
	}
	x.hiding[p] = hides
	return hides
}

// matchMoves turns removals and additions of one subtree in different parents
// into a move: all of them if their places are equally many, or else a removal
// and an addition that have equally many.
func (x *explainer) matchMoves() {
	gone, came := map[pathset.NodeID][]int{}, map[pathset.NodeID][]int{}
	var subtrees []pathset.NodeID
	for i, e := range x.edits {
		switch {
		case e.kind == Added || e.kind == Copied:
			came[e.subtree] = append(came[e.subtree], i)
		case e.kind == Removed && e.subtree != 0:
			if gone[e.subtree] == nil {
				subtrees = append(subtrees, e.subtree)
			}
			gone[e.subtree] = append(gone[e.subtree], i)
		}
	}
	for _, id := range subtrees {
		if len(came[id]) > 0 && x.distinctive(id) {
			x.moveAllOrOne(id, gone[id], came[id])
		}
	}
	replaced := func(e edit) bool { return e.at == nil }
	x.edits = slices.DeleteFunc(x.edits, replaced)
}

func (x *explainer) moveAllOrOne(id pathset.NodeID, gone, came []int) {
	if x.move(id, gone, came) {
		return
	}
	for i := range came {
		if x.move(id, gone[:1], came[i:i+1]) {
			return
		}
	}
}

// move replaces the edits at the given indexes by one move, if they balance.
func (x *explainer) move(id pathset.NodeID, gone, came []int) bool {
	gather := func(indexes []int) (links []link, places int) {
		for _, i := range indexes {
			links = append(links, x.edits[i].at[0])
			places += x.edits[i].at[0].pair.count()
		}
		return links, places
	}
	from, before := gather(gone)
	to, after := gather(came)
	if before != after {
		return false
	}
	for _, i := range slices.Concat(gone, came) {
		x.edits[i].at = nil
	}
	x.edits = append(x.edits, edit{Moved, id, to, from})
	return true
}

// asCopy returns the addition c as a copy if its subtree, perhaps after a run of
// lone segments, is distinctive and stands elsewhere. Otherwise it returns c.
func (x *explainer) asCopy(c Change, id pathset.NodeID) Change {
	var run []string
	for x.size(id) > 1 && x.unchanged(id).places == 0 {
		n := x.nodes.get(id)
		if n.End || len(n.Edges) > 1 {
			return c
		}
		run = append(run, n.Edges[0].Word)
		id = n.Edges[0].Child
	}
	if !x.distinctive(id) {
		return c
	}
	return Change{
		Kind:   Copied,
		Places: x.check(extend(c.Places, run)),
		From:   x.check(pathset.New(x.unchangedPlace(id))),
		Self:   x.nodes.get(id).End,
		Below:  x.below(id),
	}
}

// extend returns places with words added to each.
func extend(places *pathset.Set, words []string) (*pathset.Set, error) {
	var b pathset.Builder
	tail := b.Add(true, nil)
	for _, word := range slices.Backward(words) {
		tail = b.Add(false, []pathset.Edge{{Word: word, Child: tail}})
	}
	// Places of one subtree never nest, so they end at the leaf, which is node 1.
	ids := []pathset.NodeID{0, tail}
	for id := pathset.NodeID(2); id <= places.Root(); id++ {
		edges := slices.Clone(places.Node(id).Edges)
		for i, e := range edges {
			edges[i].Child = ids[e.Child]
		}
		ids = append(ids, b.Add(false, edges))
	}
	return b.Set(ids[places.Root()])
}
