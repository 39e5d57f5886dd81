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
	gone := map[pathset.NodeID][]string{}
	for _, l := range p.children {
		if id := l.pair.sides[lost]; l.pair.sides[gained] == 0 && x.size(id) > 1 {
			gone[id] = append(gone[id], l.word)
		}
	}
	renamed := map[string]bool{}
	for _, l := range p.children {
		if id := l.pair.sides[gained]; l.pair.sides[lost] == 0 && len(gone[id]) > 0 {
			x.edits = append(x.edits, edit{Moved, id, []link{{l.word, p}}, []link{{gone[id][0], p}}})
			renamed[l.word], renamed[gone[id][0]] = true, true
			gone[id] = gone[id][1:]
		}
	}
	return renamed
}

// A kin is a subtree under words of one stem. The stem "" stands for any word.
type kin struct {
	subtree pathset.NodeID
	stem    string
}

// stem returns what the releases of one thing have in common: "rhel" for rhel9
// and rhel10, and a mere mark for 8.10 and 9.
func stem(word string) string { return strings.TrimRight(word, "0123456789.-") + "/" }

// siblings returns, for the subtrees that stand unchanged in p, the last word of
// each kin in release order.
func (x *explainer) siblings(p *pair) map[kin]string {
	words := map[kin]string{}
	x.node(p, lost).Zip(x.node(p, gained), func(word string, before, after pathset.NodeID) {
		if before != after || x.pairs[alone(gained, after)] == nil { // nothing new is like it
			return
		}
		for _, k := range []kin{{before, stem(word)}, {before, ""}} {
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
func (x *explainer) original(siblings map[kin]string, word string, id pathset.NodeID) string {
	switch release, other := siblings[kin{id, stem(word)}], siblings[kin{id, ""}]; {
	case release != "":
		return release
	case other != "" && x.rivals(id) <= x.size(id):
		return other
	}
	return ""
}

// rivals returns at how many places the substance of a subtree stands unchanged:
// what is left after its run of lone segments.
func (x *explainer) rivals(id pathset.NodeID) int {
	for n := x.nodes.get(id); !n.End && len(n.Edges) == 1; n = x.nodes.get(id) {
		id = n.Edges[0].Child
	}
	return x.standing(id).places
}

// distinctive reports whether a subtree is rare enough, for its size, that a
// match in another directory is no accident.
func (x *explainer) distinctive(id pathset.NodeID) bool {
	return x.size(id) > 1 && 2*x.rivals(id) < x.size(id)
}

// travelled reports whether a distinctive subtree vanished and appeared equally often.
func (x *explainer) travelled(id pathset.NodeID) bool {
	return x.pairs[alone(lost, id)].count() == x.pairs[alone(gained, id)].count() && x.distinctive(id)
}

// hidesMove reports whether a one-sided pair holds a moved subtree without being
// one. It must then be taken apart, or the move would go unseen.
func (x *explainer) hidesMove(p *pair) bool {
	hides, ok := x.opened[p]
	if !ok {
		moved := func(p *pair) bool { return x.travelled(p.sides[lost] | p.sides[gained]) }
		hides = !moved(p) && slices.ContainsFunc(p.children, func(l link) bool {
			return moved(l.pair) || x.hidesMove(l.pair)
		})
		x.opened[p] = hides
	}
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
			if gone[e.subtree] = append(gone[e.subtree], i); len(gone[e.subtree]) == 1 {
				subtrees = append(subtrees, e.subtree)
			}
		}
	}
	for _, id := range subtrees {
		if len(came[id]) == 0 || !x.distinctive(id) || x.move(id, gone[id], came[id]) {
			continue
		}
		for i := range came[id] {
			if x.move(id, gone[id][:1], came[id][i:i+1]) {
				break
			}
		}
	}
	x.edits = slices.DeleteFunc(x.edits, func(e edit) bool { return e.at == nil })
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
	for x.size(id) > 1 && x.standing(id).places == 0 {
		n := x.nodes.get(id)
		if n.End || len(n.Edges) > 1 {
			return c
		}
		run, id = append(run, n.Edges[0].Word), n.Edges[0].Child
	}
	if !x.distinctive(id) {
		return c
	}
	return Change{Copied, x.check(extend(c.Places, run)), x.check(pathset.New(x.standingPlace(id))), x.nodes.get(id).End, x.below(id)}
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
