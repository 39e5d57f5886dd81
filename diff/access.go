package diff

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/pathset"
)

// Access is the part of a diff that changes what can be downloaded, under
// [pathset.NoListing].
type Access struct {
	Widened  *pathset.Set // added paths that grant a request which the old set denies
	Narrowed *pathset.Set // removed paths that granted a request which the new set denies

	under  []string
	filler string // a segment that only wildcards match
}

// Example returns, for a path of Widened or Narrowed, a request that one set
// allows and the other denies.
func (a Access) Example(path string) string {
	words := strings.Split(path[1:], "/")
	words = slices.Concat(a.under, words[min(len(a.under), len(words)):])
	for i, word := range words {
		if isWildcard(word) {
			words[i] = a.filler
		}
	}
	return "/" + strings.Join(words, "/")
}

// Access finds the changes that widen or narrow access.
//
// It is exact. Put an unheard-of segment in place of each wildcard of a path:
// whatever allows that request allows every request that the path grants.
func (d *Diff) Access() (a Access, err error) {
	roots := d.whole.walk.root.sides
	if a.Widened, err = d.uncovered(d.whole.added, roots[lost]); err != nil {
		return Access{}, err
	}
	if a.Narrowed, err = d.uncovered(d.whole.removed, roots[gained]); err != nil {
		return Access{}, err
	}
	a.under, a.filler = d.under, "any"
	for n := 2; d.nodes.uses(a.filler); n++ {
		a.filler = fmt.Sprint("any", n)
	}
	return a, nil
}

func isWildcard(word string) bool { return strings.HasPrefix(word, "$") }

func (c *cache) uses(word string) bool {
	for _, n := range c.nodes {
		if n.Child(word) != 0 {
			return true
		}
	}
	return false
}

// A probe is a node of the changed paths, with all the nodes of the other set
// that the same request reaches.
type probe struct {
	node   pathset.NodeID
	rivals []pathset.NodeID
	words  []string
	next   []*probe // by word
	open   bool     // no rival ends a path, so the other set has not granted yet
}

// uncovered returns those of paths that grant a request which the set at root
// denies, among the requests at or below d.under.
func (d *Diff) uncovered(paths *pathset.Set, root pathset.NodeID) (*pathset.Set, error) {
	if allowed, err := d.allowsUnder(root); allowed || err != nil || paths.Len() == 0 {
		return new(pathset.Set), err
	}
	start := &probe{node: paths.Root(), rivals: []pathset.NodeID{root}}
	for depth, level := 0, []*probe{start}; len(level) > 0; depth++ {
		var ids []pathset.NodeID
		for _, p := range level {
			ids = append(ids, p.rivals...)
		}
		if err := d.nodes.load(ids); err != nil {
			return nil, err
		}
		level = d.advance(paths, level, depth)
	}
	var b pathset.Builder
	return b.Set(build(&b, start, func(p *probe, edge func(string, *probe)) bool {
		for i, next := range p.next {
			edge(p.words[i], next)
		}
		return p.open && paths.Node(p.node).End
	}))
}

// advance takes the probes of one level a segment further.
func (d *Diff) advance(paths *pathset.Set, level []*probe, depth int) (next []*probe) {
	seen := map[string]*probe{}
	for _, p := range level {
		if p.open = !d.anyEnds(p.rivals); !p.open {
			continue
		}
		for _, e := range paths.Node(p.node).Edges {
			asked := e.Word
			if depth < len(d.under) {
				if asked = d.under[depth]; asked != e.Word && !isWildcard(e.Word) {
					continue
				}
			}
			rivals := d.step(p.rivals, asked)
			key := binary.AppendUvarint(nil, uint64(e.Child))
			for _, id := range rivals {
				key = binary.AppendUvarint(key, uint64(id))
			}
			if seen[string(key)] == nil {
				next = append(next, &probe{node: e.Child, rivals: rivals})
				seen[string(key)] = next[len(next)-1]
			}
			p.words, p.next = append(p.words, e.Word), append(p.next, seen[string(key)])
		}
	}
	return next
}

// allowsUnder reports whether the set at root grants all of d.under.
func (d *Diff) allowsUnder(root pathset.NodeID) (bool, error) {
	at := []pathset.NodeID{root}
	for _, word := range d.under {
		if err := d.nodes.load(at); err != nil {
			return false, err
		}
		if d.anyEnds(at) {
			return true, nil
		}
		at = d.step(at, word)
	}
	err := d.nodes.load(at)
	return d.anyEnds(at), err
}

// step returns the nodes that a request's next segment leads to. A wildcard
// stands for a segment that only wildcards match.
func (d *Diff) step(from []pathset.NodeID, word string) (to []pathset.NodeID) {
	for _, id := range from {
		n := d.nodes.get(id)
		if child := n.Child(word); child != 0 {
			to = append(to, child)
		}
		for _, e := range n.Wildcards() {
			to = append(to, e.Child)
		}
	}
	slices.Sort(to)
	return slices.Compact(to)
}

func (d *Diff) anyEnds(ids []pathset.NodeID) bool {
	return slices.ContainsFunc(ids, func(id pathset.NodeID) bool { return d.nodes.get(id).End })
}
