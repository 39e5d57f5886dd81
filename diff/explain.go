package diff

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
	"sync"

	"example.com/registry/pathset"
)

// Changes explains the diff in few entries: removals, moves and then the rest,
// each by their first place. Together they add each added path once and remove
// each removed path once.
//
// A subtree counts as moved or copied only if it has several paths, and the
// match is no accident: it was renamed in place, it is the next release beside
// its original, or it is rare for its size. So the {debug, os, source} found
// under every product is never matched across products.
func (d *Diff) Changes() ([]Change, error) {
	x := &explainer{
		walk:     d.walk,
		twins:    map[*pair]*pair{},
		ranks:    map[*pair]int{},
		sizes:    map[pathset.NodeID]int{},
		opened:   map[*pair]bool{},
		subtrees: map[pathset.NodeID]*pathset.Set{},
	}
	x.visit(d.walk.root).routes = 1
	x.matchMoves()
	var changes []Change
	for _, group := range x.groups() {
		changes = append(changes, x.change(group))
	}
	if x.err != nil {
		return nil, x.err
	}
	firsts := map[*pathset.Set]string{}
	for _, c := range changes {
		for firsts[c.Places] = range c.Places.All() {
			break
		}
	}
	rank := map[Kind]int{Removed: -2, Moved: -1}
	slices.SortStableFunc(changes, func(a, b Change) int {
		return cmp.Or(rank[a.Kind]-rank[b.Kind], strings.Compare(firsts[a.Places], firsts[b.Places]))
	})
	return changes, nil
}

// An edit is a subtree that one side has at some links and the other lacks.
type edit struct {
	kind    Kind
	subtree pathset.NodeID // zero for a lone path that ends at the link
	at      []link         // to the parent pairs
	from    []link         // of a move, or of a copy from a sibling
}

type explainer struct {
	*walk
	edits    []edit
	twins    map[*pair]*pair
	ranks    map[*pair]int // of the twins
	sizes    map[pathset.NodeID]int
	opened   map[*pair]bool
	subtrees map[pathset.NodeID]*pathset.Set
	stands   map[pathset.NodeID]stand // made on first use
	err      error                    // the first failure
}

// visit records the edits at and below a pair of the walk, once. They link to
// a twin of the pair, which it returns. The twin's parents are only those that
// visit came through, since a subtree taken whole accounts for its own routes.
func (x *explainer) visit(walked *pair) *pair {
	if twin := x.twins[walked]; twin != nil {
		return twin
	}
	p := &pair{sides: walked.sides, children: walked.children}
	x.twins[walked], x.ranks[p] = p, len(x.ranks)
	renamed, siblings := x.matchRenames(p), sync.OnceValue(func() map[kin]string { return x.siblings(p) })
	for _, l := range p.children {
		at, child := []link{{l.word, p}}, l.pair.sides
		switch {
		case renamed[l.word]:
		case child[lost] != 0 && child[gained] != 0, x.hidesMove(l.pair), len(l.pair.children) == 0:
			if x.endsOnly(l.pair, gained) {
				x.edits = append(x.edits, edit{kind: Added, at: at})
			} else if x.endsOnly(l.pair, lost) {
				x.edits = append(x.edits, edit{kind: Removed, at: at})
			}
			twin := x.visit(l.pair)
			twin.parents = append(twin.parents, at[0])
		case child[gained] == 0:
			x.edits = append(x.edits, edit{Removed, child[lost], at, nil})
		default:
			e := edit{Added, child[gained], at, nil}
			if x.size(e.subtree) > 1 {
				if word := x.original(siblings(), l.word, e.subtree); word != "" {
					e.kind, e.from = Copied, []link{{word, p}}
				}
			}
			x.edits = append(x.edits, e)
		}
	}
	return p
}

// groups joins the edits that are one change: first the same subtree under the
// same word in different parents, then under different words in the same
// parents. Moves keep their words apart, so that it is clear what went where.
func (x *explainer) groups() []edit {
	type key struct {
		kind         Kind
		subtree      pathset.NodeID
		word, source string
		parents      string
	}
	source := func(e edit) string {
		if e.from == nil {
			return ""
		}
		return e.from[0].word
	}
	byWord := join(x.edits, func(e edit) key {
		k := key{e.kind, e.subtree, e.at[0].word, source(e), ""}
		if e.kind == Moved && (len(e.at) > 1 || e.at[0].pair != e.from[0].pair) {
			k.parents = x.spell(e.at)
		}
		return k
	})
	return join(byWord, func(e edit) key {
		k := key{e.kind, e.subtree, "", source(e), x.spell(e.at)}
		if e.kind == Moved {
			k.word = e.at[0].word
		}
		return k
	})
}

// spell identifies the pairs of some links, whatever their order.
func (x *explainer) spell(links []link) string {
	ranks := make([]int, len(links))
	for i, l := range links {
		ranks[i] = x.ranks[l.pair]
	}
	slices.Sort(ranks)
	var key []byte
	for _, rank := range ranks {
		key = binary.AppendUvarint(key, uint64(rank))
	}
	return string(key)
}

// join merges the edits that have the same key.
func join[K comparable](edits []edit, key func(edit) K) []edit {
	joined := make([]edit, 0, len(edits))
	index := make(map[K]int, len(edits))
	for _, e := range edits {
		k := key(e)
		i, ok := index[k]
		if !ok {
			i, index[k] = len(joined), len(joined)
			joined = append(joined, edit{kind: e.kind, subtree: e.subtree})
		}
		joined[i].at = append(joined[i].at, e.at...)
		joined[i].from = append(joined[i].from, e.from...)
	}
	return joined
}

func (x *explainer) change(e edit) Change {
	c := Change{
		Kind:   e.kind,
		Places: x.check(placesOf(e.at)),
		From:   x.check(placesOf(e.from)),
		Self:   e.subtree == 0 || x.nodes.get(e.subtree).End,
		Below:  x.below(e.subtree),
	}
	if c.Kind == Added {
		c = x.asCopy(c, e.subtree)
	}
	return c
}

// below returns the paths that continue from a node of a one-sided subtree.
func (x *explainer) below(root pathset.NodeID) *pathset.Set {
	if x.subtrees[root] == nil {
		var b pathset.Builder
		x.subtrees[root] = x.check(b.Set(build(&b, root, func(id pathset.NodeID, edge func(string, pathset.NodeID)) bool {
			for _, e := range x.nodes.get(id).Edges {
				edge(e.Word, e.Child)
			}
			return id != root && x.nodes.get(id).End
		})))
	}
	return x.subtrees[root]
}

// size returns the number of paths at and below a node of a one-sided subtree.
func (x *explainer) size(id pathset.NodeID) int {
	size, ok := x.sizes[id]
	if !ok {
		if x.nodes.get(id).End {
			size++
		}
		for _, e := range x.nodes.get(id).Edges {
			size += x.size(e.Child)
		}
		x.sizes[id] = size
	}
	return size
}

// check keeps the first error, and returns a set that is safe to go on with.
func (x *explainer) check(s *pathset.Set, err error) *pathset.Set {
	if err == nil {
		return s
	}
	if x.err == nil {
		x.err = err
	}
	return new(pathset.Set)
}
