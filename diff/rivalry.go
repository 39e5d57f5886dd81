package diff

import (
	"encoding/binary"
	"maps"
	"slices"

	"example.com/registry/internal/base/pattern"
	"example.com/registry/pathset"
)

// A rivalry matches requests against the other set, a segment at a time and
// within a budget of steps.
//
// Every segment follows all the wildcard edges of a node. So where a node has
// several, their children are merged into one made-up node, a union, once. A
// union gets its edges only when a request reaches it.
type rivalry struct {
	nodes     *cache
	budget    int
	wildcards map[pathset.NodeID]pathset.NodeID   // where a node's wildcards lead
	unions    map[string]pathset.NodeID           // by their parts
	unmerged  map[pathset.NodeID][]pathset.NodeID // the parts of the unions that have no edges yet
}

func newRivalry(nodes *cache, budget int) *rivalry {
	return &rivalry{
		nodes:     nodes,
		budget:    budget,
		wildcards: map[pathset.NodeID]pathset.NodeID{},
		unions:    map[string]pathset.NodeID{},
		unmerged:  map[pathset.NodeID][]pathset.NodeID{},
	}
}

func (r *rivalry) spend(steps int) error {
	r.budget -= steps
	if r.budget < 0 {
		return ErrUndetermined
	}
	return nil
}

// step returns the nodes that a request's next segment leads to from loaded
// ones. A word that starts with "$" stands for a segment that only wildcards match.
func (r *rivalry) step(from []pathset.NodeID, word string) ([]pathset.NodeID, error) {
	var to []pathset.NodeID
	for _, id := range from {
		if child := r.nodes.get(id).Child(word); child != 0 && !pattern.IsVariable(word) {
			to = append(to, child)
		}
		if child := r.afterWildcards(id); child != 0 {
			to = append(to, child)
		}
	}
	slices.Sort(to)
	return slices.Compact(to), r.spend(1 + len(from))
}

func (r *rivalry) afterWildcards(id pathset.NodeID) pathset.NodeID {
	child, known := r.wildcards[id]
	if !known {
		var children []pathset.NodeID
		for _, e := range r.nodes.get(id).Wildcards() {
			children = append(children, e.Child)
		}
		child = r.union(children)
		r.wildcards[id] = child
	}
	return child
}

// union returns a node that has the paths of all its parts.
func (r *rivalry) union(parts []pathset.NodeID) pathset.NodeID {
	slices.Sort(parts)
	parts = slices.Compact(parts)
	switch len(parts) {
	case 0:
		return 0
	case 1:
		return parts[0]
	}
	key := keyOf(parts)
	if r.unions[key] == 0 {
		r.unions[key] = r.nodes.add(pathset.Node{})
		r.unmerged[r.unions[key]] = parts
	}
	return r.unions[key]
}

// load reads nodes in one batch, and gives the unions among them their edges.
func (r *rivalry) load(ids []pathset.NodeID) error {
	needed := slices.Clone(ids)
	for _, id := range slices.Compact(slices.Sorted(slices.Values(ids))) {
		needed = append(needed, r.unmerged[id]...)
	}
	if err := r.nodes.load(needed); err != nil {
		return err
	}
	for _, id := range ids {
		if err := r.merge(id); err != nil {
			return err
		}
	}
	return nil
}

// merge gives a union its edges. All its wildcards become the one word "$", so
// that the parts of a union are never unions themselves.
func (r *rivalry) merge(id pathset.NodeID) error {
	parts := r.unmerged[id]
	if parts == nil {
		return nil
	}
	delete(r.unmerged, id)
	children := map[string][]pathset.NodeID{}
	for _, part := range parts {
		edges := r.nodes.get(part).Edges
		if err := r.spend(1 + len(edges)); err != nil {
			return err
		}
		for _, e := range edges {
			if pattern.IsVariable(e.Word) {
				e.Word = "$"
			}
			children[e.Word] = append(children[e.Word], e.Child)
		}
	}
	merged := pathset.Node{End: r.anyEnds(parts)}
	for _, word := range slices.Sorted(maps.Keys(children)) {
		merged.Edges = append(merged.Edges, pathset.Edge{Word: word, Child: r.union(children[word])})
	}
	r.nodes.nodes[id] = merged
	return nil
}

func (r *rivalry) anyEnds(ids []pathset.NodeID) bool {
	return slices.ContainsFunc(ids, func(id pathset.NodeID) bool { return r.nodes.get(id).End })
}

// keyOf spells a list of numbers, for use as the key of a map.
func keyOf[N ~int](numbers []N) string {
	key := make([]byte, 0, 32)
	for _, n := range numbers {
		key = binary.AppendVarint(key, int64(n))
	}
	return string(key)
}
