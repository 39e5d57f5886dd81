package diff

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"example.com/registry/internal/overview"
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
		entered:  map[*pair]*pair{},
		numbers:  map[*pair]int{},
		sizes:    map[pathset.NodeID]int{},
		hiding:   map[*pair]bool{},
		subtrees: map[pathset.NodeID]*pathset.Set{},
	}
	root := x.enter(d.walk.root)
	root.routes = 1
	x.matchMoves()
	var changes []Change
	for _, group := range x.groups() {
		changes = append(changes, x.change(group))
	}
	if x.err != nil {
		return nil, x.err
	}
	sortChanges(changes)
	return changes, nil
}

func sortChanges(changes []Change) {
	firstPlace := make(map[*pathset.Set]string, len(changes))
	for _, c := range changes {
		firstPlace[c.Places] = overview.First(c.Places)
	}
	rank := map[Kind]int{Removed: 0, Moved: 1, Added: 2, Copied: 2}
	slices.SortStableFunc(changes, func(a, b Change) int {
		return cmp.Or(rank[a.Kind]-rank[b.Kind], strings.Compare(firstPlace[a.Places], firstPlace[b.Places]))
	})
}

// An edit is a subtree that one side has at some links and the other lacks.
type edit struct {
	kind    Kind
	subtree pathset.NodeID // zero for a lone path that ends at the link
	at      []link         // to the parent pairs
	from    []link         // of a move, or of a copy from a sibling
}

// An explainer turns a walk into edits, and those into changes.
type explainer struct {
	*walk
	edits       []edit
	entered     map[*pair]*pair // for a pair of the walk, the copy that enter made
	numbers     map[*pair]int   // of those copies, in the order that they were made
	sizes       map[pathset.NodeID]int
	hiding      map[*pair]bool // the answers of hidesMove
	subtrees    map[pathset.NodeID]*pathset.Set
	occurrences map[pathset.NodeID]occurrence // made on first use
	err         error                         // the first failure
}

// enter records the edits at and below a pair of the walk, once.
//
// The edits hang from a copy of the pair, which enter returns. The copy has only
// the parents through which it was entered. Another parent may lie in a subtree
// that is reported whole, and counting its routes would report their paths twice.
func (x *explainer) enter(walked *pair) *pair {
	if p := x.entered[walked]; p != nil {
		return p
	}
	p := &pair{sides: walked.sides, children: walked.children}
	x.entered[walked] = p
	x.numbers[p] = len(x.numbers)
	renamed := x.matchRenames(p)
	siblings := sync.OnceValue(func() map[siblingKey]string { return x.siblings(p) })
	for _, l := range p.children {
		at := link{l.word, p}
		switch {
		case renamed[l.word]:
		case !x.isTakenWhole(l.pair):
			x.recordLonePath(at, l.pair)
			child := x.enter(l.pair)
			child.parents = append(child.parents, at)
		case l.pair.sides[gained] == 0:
			x.edits = append(x.edits, edit{kind: Removed, subtree: l.pair.sides[lost], at: []link{at}})
		default:
			x.recordAddition(at, l.pair.sides[gained], siblings)
		}
	}
	return p
}

// isTakenWhole reports whether a pair is one edit of a whole subtree.
func (x *explainer) isTakenWhole(p *pair) bool {
	return p.isOneSided() && !x.hidesMove(p) && len(p.children) > 0
}

// recordLonePath records the path that ends at a pair, if only one set has it.
func (x *explainer) recordLonePath(at link, to *pair) {
	switch {
	case x.endsOnly(to, gained):
		x.edits = append(x.edits, edit{kind: Added, at: []link{at}})
	case x.endsOnly(to, lost):
		x.edits = append(x.edits, edit{kind: Removed, at: []link{at}})
	}
}

// recordAddition records a new subtree, as a copy of a sibling if it is one.
func (x *explainer) recordAddition(at link, subtree pathset.NodeID, siblings func() map[siblingKey]string) {
	e := edit{kind: Added, subtree: subtree, at: []link{at}}
	if x.size(subtree) > 1 {
		if word := x.original(siblings(), at.word, subtree); word != "" {
			e.kind = Copied
			e.from = []link{{word, at.pair}}
		}
	}
	x.edits = append(x.edits, e)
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
	if known := x.subtrees[root]; known != nil {
		return known
	}
	var b pathset.Builder
	copied := build(&b, root, func(id pathset.NodeID, edge func(string, pathset.NodeID)) bool {
		for _, e := range x.nodes.get(id).Edges {
			edge(e.Word, e.Child)
		}
		return id != root && x.nodes.get(id).End
	})
	x.subtrees[root] = x.check(b.Set(copied))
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
