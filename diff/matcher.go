package diff

import (
	"encoding/binary"
	"maps"
	"slices"

	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
)

// A matcher matches requests against the other set, a segment at a time and
// within a budget of steps.
//
// Every segment follows all the wildcard edges of a node. So where a node has
// several, their children are merged into one made-up node, a union, once. A
// union gets its edges only when a request reaches it.
type matcher struct {
	nodes     *cache
	budget    int
	wildcards map[pathset.NodeID]pathset.NodeID   // where a node's wildcards lead
	unions    map[string]pathset.NodeID           // by their parts
	unmerged  map[pathset.NodeID][]pathset.NodeID // the parts of the unions that have no edges yet
}

func newMatcher(nodes *cache, budget int) *matcher {
	return &matcher{
		nodes:     nodes,
		budget:    budget,
		wildcards: map[pathset.NodeID]pathset.NodeID{},
		unions:    map[string]pathset.NodeID{},
		unmerged:  map[pathset.NodeID][]pathset.NodeID{},
	}
}

func (m *matcher) spend(steps int) error {
	m.budget -= steps
	if m.budget < 0 {
		return ErrUndetermined
	}
	return nil
}

// step returns the nodes that a request's next segment leads to from loaded
// ones. A word that starts with "$" stands for a segment that only wildcards match.
func (m *matcher) step(from []pathset.NodeID, word string) ([]pathset.NodeID, error) {
	var to []pathset.NodeID
	for _, id := range from {
		if child := m.nodes.get(id).Child(word); child != 0 && !pattern.IsVariable(word) {
			to = append(to, child)
		}
		if child := m.afterWildcards(id); child != 0 {
			to = append(to, child)
		}
	}
	slices.Sort(to)
	return slices.Compact(to), m.spend(1 + len(from))
}

func (m *matcher) afterWildcards(id pathset.NodeID) pathset.NodeID {
	child, known := m.wildcards[id]
	if !known {
		var children []pathset.NodeID
		for _, e := range m.nodes.get(id).Wildcards() {
			children = append(children, e.Child)
		}
		child = m.union(children)
		m.wildcards[id] = child
	}
	return child
}

// union returns a node that has the paths of all its parts.
func (m *matcher) union(parts []pathset.NodeID) pathset.NodeID {
	slices.Sort(parts)
	parts = slices.Compact(parts)
	switch len(parts) {
	case 0:
		return 0
	case 1:
		return parts[0]
	}
	key := keyOf(parts)
	if m.unions[key] == 0 {
		m.unions[key] = m.nodes.add(pathset.Node{})
		m.unmerged[m.unions[key]] = parts
	}
	return m.unions[key]
}

// load reads nodes in one batch, and gives the unions among them their edges.
func (m *matcher) load(ids []pathset.NodeID) error {
	needed := slices.Clone(ids)
	for _, id := range slices.Compact(slices.Sorted(slices.Values(ids))) {
		needed = append(needed, m.unmerged[id]...)
	}
	if err := m.nodes.load(needed); err != nil {
		return err
	}
	for _, id := range ids {
		if err := m.merge(id); err != nil {
			return err
		}
	}
	return nil
}

// merge gives a union its edges. All its wildcards become the one word "$", so
// that the parts of a union are never unions themselves.
func (m *matcher) merge(id pathset.NodeID) error {
	parts := m.unmerged[id]
	if parts == nil {
		return nil
	}
	delete(m.unmerged, id)
	children := map[string][]pathset.NodeID{}
	for _, part := range parts {
		edges := m.nodes.get(part).Edges
		if err := m.spend(1 + len(edges)); err != nil {
			return err
		}
		for _, e := range edges {
			if pattern.IsVariable(e.Word) {
				e.Word = "$"
			}
			children[e.Word] = append(children[e.Word], e.Child)
		}
	}
	merged := pathset.Node{End: m.anyEnds(parts)}
	for _, word := range slices.Sorted(maps.Keys(children)) {
		merged.Edges = append(merged.Edges, pathset.Edge{Word: word, Child: m.union(children[word])})
	}
	m.nodes.nodes[id] = merged
	return nil
}

func (m *matcher) anyEnds(ids []pathset.NodeID) bool {
	return slices.ContainsFunc(ids, func(id pathset.NodeID) bool { return m.nodes.get(id).End })
}

// keyOf spells a list of numbers, for use as the key of a map.
func keyOf[N ~int](numbers []N) string {
	key := make([]byte, 0, 32)
	for _, n := range numbers {
		key = binary.AppendVarint(key, int64(n))
	}
	return string(key)
}
