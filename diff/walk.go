package diff

import "example.com/registry/pathset"

// A side is one of the two sets, named for what a path found only there is.
type side int

const (
	lost   side = iota // the old set
	gained             // the new set
)

func (s side) other() side { return 1 - s }

// sides holds a node of each set. Zero stands for nothing on that side.
type sides [2]pathset.NodeID

// alone returns the sides with id on s and nothing opposite.
func alone(s side, id pathset.NodeID) (both sides) {
	both[s] = id
	return both
}

// A pair is the two nodes that some prefix leads to. Every prefix that leads to
// the same two shares the pair, which is why a change inside a shared node is
// found once.
type pair struct {
	sides    sides
	children []link
	parents  []link
	routes   int // see count
}

// A link is a word and the pair at its other end.
type link struct {
	word string
	pair *pair
}

func (p *pair) isOneSided() bool { return p.sides[lost] == 0 || p.sides[gained] == 0 }

// present returns the node that a one-sided pair has.
func (p *pair) present() pathset.NodeID {
	if p.sides[lost] != 0 {
		return p.sides[lost]
	}
	return p.sides[gained]
}

// count returns the number of prefixes that lead to p, which may be nil.
func (p *pair) count() int {
	if p == nil {
		return 0
	}
	if p.routes == 0 {
		for _, l := range p.parents {
			p.routes = min(p.routes+l.pair.count(), pathset.MaxPaths)
		}
	}
	return p.routes
}

// A walk is the DAG of pairs below two roots.
type walk struct {
	nodes *cache
	root  *pair
	pairs map[sides]*pair
	order []*pair // level by level
}

func newWalk(nodes *cache, roots sides) (*walk, error) {
	root := &pair{sides: roots, routes: 1}
	w := &walk{nodes, root, map[sides]*pair{roots: root}, []*pair{root}}
	if roots[lost] == roots[gained] {
		return w, nil
	}
	for done := 0; done < len(w.order); {
		level := w.order[done:]
		done = len(w.order)
		var ids []pathset.NodeID
		for _, p := range level {
			ids = append(ids, p.sides[:]...)
		}
		if err := nodes.load(ids); err != nil {
			return nil, err
		}
		for _, p := range level {
			w.node(p, lost).Zip(w.node(p, gained), func(word string, before, after pathset.NodeID) {
				if before != after {
					w.link(p, word, sides{before, after})
				}
			})
		}
	}
	return w, nil
}

func (w *walk) link(parent *pair, word string, to sides) {
	child := w.pairs[to]
	if child == nil {
		child = &pair{sides: to}
		w.pairs[to] = child
		w.order = append(w.order, child)
	}
	parent.children = append(parent.children, link{word, child})
	child.parents = append(child.parents, link{word, parent})
}

func (w *walk) node(p *pair, s side) pathset.Node { return w.nodes.get(p.sides[s]) }

// endsOnly reports whether a path ends at p on side s and not on the other.
func (w *walk) endsOnly(p *pair, s side) bool {
	return w.node(p, s).End && !w.node(p, s.other()).End
}

// only returns the paths that are on side s and not on the other.
func (w *walk) only(s side) (*pathset.Set, error) {
	var b pathset.Builder
	return b.Set(build(&b, w.root, func(p *pair, edge func(string, *pair)) bool {
		if p.sides[s] != 0 {
			for _, l := range p.children {
				edge(l.word, l.pair)
			}
		}
		return w.endsOnly(p, s)
	}))
}

// placesOf returns every prefix that leads to one of the links' pairs, each
// followed by that link's word. It touches only the pairs above the links.
func placesOf(ends []link) (*pathset.Set, error) {
	if len(ends) == 0 {
		return new(pathset.Set), nil
	}
	down := map[*pair][]link{} // the links that lead to an end; a nil pair is that end
	var root *pair
	var climb func(parent *pair, l link)
	climb = func(parent *pair, l link) {
		climbed := down[parent] != nil
		down[parent] = append(down[parent], l)
		if climbed {
			return
		}
		if len(parent.parents) == 0 {
			root = parent
		}
		for _, up := range parent.parents {
			climb(up.pair, link{up.word, parent})
		}
	}
	for _, l := range ends {
		climb(l.pair, link{l.word, nil})
	}
	var b pathset.Builder
	b.Grow(len(down)+1, len(down)+len(ends))
	return b.Set(build(&b, root, func(p *pair, edge func(string, *pair)) bool {
		for _, l := range down[p] {
			edge(l.word, l.pair)
		}
		return p == nil
	}))
}

// build copies any DAG into b, visiting each of its vertices once. For a
// vertex, describe calls edge for each edge and reports whether a path ends.
func build[V comparable](b *pathset.Builder, root V, describe func(v V, edge func(string, V)) bool) pathset.NodeID {
	ids := map[V]pathset.NodeID{}
	var edges []pathset.Edge // found so far, of each vertex on the way
	var edge func(string, V)
	visit := func(v V) pathset.NodeID {
		id, ok := ids[v]
		if !ok {
			base := len(edges)
			end := describe(v, edge)
			id = b.Add(end, edges[base:])
			edges = edges[:base]
			ids[v] = id
		}
		return id
	}
	edge = func(word string, child V) {
		id := visit(child)
		edges = append(edges, pathset.Edge{Word: word, Child: id})
	}
	return visit(root)
}
