package diff

import (
	"errors"
	"fmt"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
)

// ErrUndetermined reports that [Diff.Access] has run out of its budget.
var ErrUndetermined = hint.New(
	"access was not determined: the wildcards overlap in too many ways",
	"compare a part at a time with --under, or use fewer segments that start with $")

// Whether one set of wildcard paths covers another can take exponential time to
// decide. Access may take this many steps, and so many more for each edge of the
// changed paths. A step is one word tried on one node.
const (
	freeSteps    = 1_000_000
	stepsPerEdge = 16
)

// Access is the part of a diff that changes what can be downloaded, under
// [pathset.NoListing].
type Access struct {
	Widened  *pathset.Set // added paths that grant a request which the old set denies
	Narrowed *pathset.Set // removed paths that granted a request which the new set denies

	under  pattern.Pattern
	filler string // a segment that only wildcards match
}

// Example returns, for a path of Widened or Narrowed, a request that one set
// allows and the other denies.
func (a Access) Example(path string) string { return a.under.Example(path, a.filler) }

// Access finds the changes that widen or narrow access. Its answer is exact, or
// else it fails with [ErrUndetermined].
//
// One request decides for each changed path: the path with an unheard-of segment
// in place of each wildcard. Whatever allows that request allows every request
// that the path grants.
func (d *Diff) Access() (Access, error) {
	if d.access == nil {
		found, err := d.findAccess()
		if err != nil && !errors.Is(err, ErrUndetermined) { // a failed read may be tried again
			return Access{}, err
		}
		d.access = &verdict{found, err}
	}
	return d.access.found, d.access.err
}

type verdict struct {
	found Access
	err   error
}

func (d *Diff) findAccess() (Access, error) {
	roots := d.whole.walk.root.sides
	widened, err := d.uncovered(d.whole.added, roots[lost])
	if err != nil {
		return Access{}, err
	}
	narrowed, err := d.uncovered(d.whole.removed, roots[gained])
	if err != nil {
		return Access{}, err
	}
	filler := "any"
	for n := 2; d.nodes.uses(filler); n++ {
		filler = fmt.Sprint("any", n)
	}
	return Access{widened, narrowed, d.under, filler}, nil
}

// A probe follows deciding requests through two sets at once. It is a node of
// the changed paths, with its matches: all the nodes of the other set that the
// same request reaches.
type probe struct {
	node    pathset.NodeID
	matches []pathset.NodeID

	denied bool // a changed path ends here, and the other set denies its request
	words  []string
	next   []*probe // by word
}

// A search sends probes along all changed paths, a level at a time.
type search struct {
	*matcher
	changed *pathset.Set
	under   pattern.Pattern
}

// uncovered returns those of the changed paths that grant a request, among the
// requests under d's pattern, which the set at root denies.
func (d *Diff) uncovered(changed *pathset.Set, root pathset.NodeID) (*pathset.Set, error) {
	if changed.Len() == 0 || root == 0 && d.under == nil {
		return changed, nil
	}
	budget := freeSteps
	for id := range changed.Root() {
		budget += stepsPerEdge * len(changed.Node(id+1).Edges)
	}
	s := search{newMatcher(d.nodes, budget), changed, d.under}
	start := &probe{node: changed.Root(), matches: []pathset.NodeID{root}}
	level := []*probe{start}
	for depth := 0; len(level) > 0; depth++ {
		var err error
		if level, err = s.advance(level, depth); err != nil {
			return nil, err
		}
	}
	var b pathset.Builder
	return b.Set(build(&b, start, func(p *probe, edge func(string, *probe)) bool {
		for i, next := range p.next {
			edge(p.words[i], next)
		}
		return p.denied
	}))
}

// advance judges the probes of one level, and takes them a segment further.
// Probes that arrive at the same nodes become one.
func (s search) advance(level []*probe, depth int) ([]*probe, error) {
	var matches []pathset.NodeID
	for _, p := range level {
		matches = append(matches, p.matches...)
	}
	if err := s.load(matches); err != nil {
		return nil, err
	}
	var next []*probe
	arrived := map[string]*probe{}
	for _, p := range level {
		if s.anyEnds(p.matches) {
			continue // the other set grants all that lies below
		}
		if err := s.judge(p, depth); err != nil {
			return nil, err
		}
		for _, e := range s.changed.Node(p.node).Edges {
			if !s.under.Meets(depth, e.Word) {
				continue
			}
			matches, err := s.step(p.matches, s.asked(depth, e.Word))
			if err != nil {
				return nil, err
			}
			key := keyOf(matches) + keyOf([]pathset.NodeID{e.Child})
			if arrived[key] == nil {
				arrived[key] = &probe{node: e.Child, matches: matches}
				next = append(next, arrived[key])
			}
			p.words = append(p.words, e.Word)
			p.next = append(p.next, arrived[key])
		}
	}
	return next, nil
}

// asked returns the segment of the deciding request where a path has word.
func (s search) asked(depth int, word string) string {
	if s.under.Fixes(depth) {
		return s.under[depth]
	}
	return word
}

// judge decides for the changed path that ends at p, if one does. Where the
// pattern is longer than the path, the request goes on to the pattern's end.
func (s search) judge(p *probe, depth int) (err error) {
	if !s.changed.Node(p.node).End {
		return nil
	}
	for matches := p.matches; depth < len(s.under); depth++ {
		if matches, err = s.step(matches, s.asked(depth, "$")); err != nil {
			return err
		}
		if err := s.load(matches); err != nil {
			return err
		}
		if s.anyEnds(matches) {
			return nil
		}
	}
	p.denied = true
	return nil
}
