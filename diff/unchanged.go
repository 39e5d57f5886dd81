package diff

import (
	"slices"

	"example.com/registry/pathset"
)

// An occurrence says at how many places a subtree stands, and how to spell one of them.
type occurrence struct {
	places int
	word   string         // the last segment of that place, which follows either
	pair   *pair          // a pair of the walk,
	parent pathset.NodeID // or another subtree that stands
}

// unchanged returns where a subtree stands unchanged. The first call reads every
// node of both sets, so cheaper tests come first.
func (x *explainer) unchanged(id pathset.NodeID) occurrence {
	if x.occurrences == nil && x.err == nil {
		x.occurrences, x.err = x.survey()
	}
	return x.occurrences[id]
}

// survey counts the places of the subtrees where the walk stopped, and passes
// the counts down, parents first.
func (w *walk) survey() (map[pathset.NodeID]occurrence, error) {
	var tops []pathset.NodeID
	eachTop := func(f func(p *pair, word string, id pathset.NodeID)) {
		for _, p := range w.order {
			w.node(p, lost).Zip(w.node(p, gained), func(word string, before, after pathset.NodeID) {
				if before == after {
					f(p, word, before)
				}
			})
		}
	}
	eachTop(func(_ *pair, _ string, id pathset.NodeID) { tops = append(tops, id) })
	ids, err := w.nodes.reach(tops...)
	if err != nil {
		return nil, err
	}
	found := make(map[pathset.NodeID]occurrence, len(ids))
	add := func(id pathset.NodeID, more occurrence) {
		if s, ok := found[id]; ok {
			s.places = min(s.places+more.places, pathset.MaxPaths)
			more = s
		}
		found[id] = more
	}
	eachTop(func(p *pair, word string, id pathset.NodeID) { add(id, occurrence{p.count(), word, p, 0}) })
	for _, id := range slices.Backward(ids) {
		for _, e := range w.nodes.get(id).Edges {
			add(e.Child, occurrence{found[id].places, e.Word, nil, id})
		}
	}
	return found, nil
}

// unchangedPlace returns one place of a subtree that stands.
func (x *explainer) unchangedPlace(id pathset.NodeID) (path string) {
	var s occurrence
	for ; id != 0; id = s.parent {
		s = x.unchanged(id)
		path = "/" + s.word + path
	}
	for p := s.pair; p != nil && len(p.parents) > 0; p = p.parents[0].pair {
		path = "/" + p.parents[0].word + path
	}
	return path
}
