package pathset

import (
	"slices"
	"strings"
)

// Union returns the paths that are in any of the sets. It fails only if there
// are more than [MaxPaths].
func Union(sets ...*Set) (*Set, error) {
	if len(sets) == 1 {
		return sets[0], nil
	}
	var b Builder
	var merge func([]*Set) NodeID
	merge = func(sets []*Set) NodeID {
		switch len(sets) {
		case 0:
			return 0
		case 1:
			return b.Import(sets[0])
		}
		half := len(sets) / 2
		return b.combine(union, merge(sets[:half]), merge(sets[half:]))
	}
	return b.Set(merge(sets))
}

// Minus returns the paths of s that are not in other.
func (s *Set) Minus(other *Set) *Set {
	var b Builder
	return b.extract(b.combine(minus, b.Import(s), b.Import(other)))
}

// Intersect returns the paths that are in both s and other. It compares their
// spelling, not what they grant.
func (s *Set) Intersect(other *Set) *Set {
	var b Builder
	mine := b.Import(s)
	onlyMine := b.combine(minus, mine, b.Import(other))
	return b.extract(b.combine(minus, mine, onlyMine))
}

// Under returns the paths of s at or below path, whose segments are taken
// literally. They keep their full spelling.
func (s *Set) Under(path string) *Set {
	if path == "/" {
		return s
	}
	var b Builder
	id := b.graft(s, s.find(path), false)
	for _, word := range slices.Backward(strings.Split(path, "/")[1:]) {
		id = b.Add(false, []Edge{{word, id}})
	}
	return b.extract(id)
}

// Outermost returns s without the paths that lie below another of its paths.
// The result grants the same access, and is what a blob of s holds.
func (s *Set) Outermost() *Set {
	if !slices.ContainsFunc(s.nodes, func(n Node) bool { return n.End && len(n.Edges) > 0 }) {
		return s
	}
	var b Builder
	return b.extract(b.graft(s, s.Root(), true))
}

type operator uint8

const (
	union operator = iota
	minus
)

type operands struct {
	op   operator
	x, y NodeID
}

// combine applies op to two nodes. It visits each pair of nodes once.
func (b *Builder) combine(op operator, x, y NodeID) NodeID {
	switch {
	case b.err != nil:
		return 0
	case op == minus && (x == 0 || x == y):
		return 0
	case y == 0, x == y:
		return x
	case x == 0:
		return y
	}
	if id, ok := b.memo[operands{op, x, y}]; ok {
		return id
	}
	nx, ny := b.Node(x), b.Node(y)
	if b.merging {
		b.credit -= len(nx.Edges) + len(ny.Edges)
		if b.credit < -mergeAllowance {
			b.err = errTangled
		}
	}
	n := Node{End: nx.End || ny.End}
	if op == minus {
		n.End = nx.End && !ny.End
	}
	nx.Zip(ny, func(word string, x, y NodeID) {
		if child := b.combine(op, x, y); child != 0 {
			n.Edges = append(n.Edges, Edge{word, child})
		}
	})
	if b.memo == nil {
		b.memo = map[operands]NodeID{}
	}
	id := b.intern(n)
	b.memo[operands{op, x, y}] = id
	return id
}
