package nodes

import (
	"context"
	"slices"
	"strings"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A nodeSink takes new nodes: a transaction, or a bundle being written. Its Locate is exact.
type nodeSink interface {
	record.NodeSource
	// Intern returns the ids of distinct, sorted words.
	Intern(ctx context.Context, words []string) ([]record.WordID, error)
	AddNodes(ctx context.Context, nodes []record.Node) error
}

// Write stores those nodes of the deltas that sink lacks, in a fixed number of
// batches. The similar set of each delta must be in sink, or be that of an earlier one.
func Write(ctx context.Context, sink nodeSink, deltas ...*Delta) error {
	w := writer{sink: sink, deltas: deltas, bodies: newBodyCache(sink)}
	if err := w.locate(ctx); err != nil {
		return err
	}
	w.numberNewNodes()
	if err := w.fetchModels(ctx); err != nil {
		return err
	}
	if err := w.internWords(ctx); err != nil {
		return err
	}
	return w.store(ctx)
}

type writer struct {
	sink   nodeSink
	deltas []*Delta
	bodies *bodyCache
	stored int // the number of nodes in sink
	ids    map[pathset.Hash]pathset.NodeID
	fresh  []freshNode // in the order of their ids
	// wordIDs has an id for each run of the fresh nodes that has a word of its own, in their order.
	wordIDs []record.WordID
}

// A freshNode is one that sink lacks.
type freshNode struct {
	*deltaNode
	delta *Delta
}

// locate finds the nodes and the models that sink has.
func (w *writer) locate(ctx context.Context) (err error) {
	total := 0
	for _, d := range w.deltas {
		total += len(d.nodes)
	}
	w.ids = make(map[pathset.Hash]pathset.NodeID, total)
	if w.stored, err = w.sink.NodeCount(ctx); err != nil || w.stored == 0 {
		return err
	}
	hashes := make([]pathset.Hash, 0, total)
	for _, d := range w.deltas {
		for _, n := range d.nodes {
			hashes = append(hashes, n.hash)
			if n.model != nil {
				hashes = append(hashes, n.model.hash)
			}
		}
	}
	found, err := w.sink.Locate(ctx, hashes)
	for _, hash := range hashes {
		if ids := found[hash]; len(ids) > 0 {
			w.ids[hash] = ids[0]
		}
	}
	return err
}

func (w *writer) numberNewNodes() {
	for _, d := range w.deltas {
		for i, n := range d.nodes {
			if !n.isInPool && w.ids[n.hash] == 0 {
				w.fresh = append(w.fresh, freshNode{&d.nodes[i], d})
				w.ids[n.hash] = pathset.NodeID(w.stored + len(w.fresh))
			}
		}
	}
}

func (w *writer) fetchModels(ctx context.Context) error {
	var models []pathset.NodeID
	for _, n := range w.fresh {
		if n.model == nil {
			continue
		}
		if id := w.ids[n.model.hash]; id != 0 && int(id) <= w.stored {
			models = append(models, id)
		}
	}
	return w.bodies.fetch(ctx, models)
}

// internWords gives an id to each word that no model has. New words enter the pool
// in order, so neighbouring edges get neighbouring ids.
func (w *writer) internWords(ctx context.Context) error {
	type use struct {
		word  string
		place int
	}
	var uses []use
	for _, n := range w.fresh {
		for _, r := range n.runs {
			if r.word != "" {
				uses = append(uses, use{r.word, len(uses)})
			}
		}
	}
	if uses == nil {
		return nil
	}
	slices.SortFunc(uses, func(a, b use) int { return strings.Compare(a.word, b.word) })
	words := make([]string, len(uses))
	for i, u := range uses {
		words[i] = u.word
	}
	words = slices.Compact(words)
	ids, err := w.sink.Intern(ctx, words)
	if err != nil {
		return err
	}
	w.wordIDs = make([]record.WordID, len(uses))
	for _, u := range uses {
		if u.word != words[0] {
			words, ids = words[1:], ids[1:]
		}
		w.wordIDs[u.place] = ids[0]
	}
	return nil
}

func (w *writer) store(ctx context.Context) error {
	nodes := make([]record.Node, len(w.fresh))
	for i, n := range w.fresh {
		id := pathset.NodeID(w.stored + 1 + i)
		edges, err := w.edgesOf(n, id)
		if err != nil {
			return err
		}
		body := record.NewBody(n.end, edges)
		if len(w.deltas) > 1 { // it may be a later delta's model
			w.bodies.bodies[id] = &parsedBody{Body: body}
		}
		nodes[i] = record.Node{ID: id, Hash: n.hash, Body: body.Encode(id)}
	}
	return w.sink.AddNodes(ctx, nodes)
}

// edgesOf returns the edges of the next fresh node, which is to have the given id.
func (w *writer) edgesOf(n freshNode, id pathset.NodeID) ([]record.Origin, error) {
	model, err := w.modelEdges(n.model)
	if err != nil {
		return nil, err
	}
	edges := make([]record.Origin, 0, len(model)+len(n.runs))
	for _, r := range n.runs {
		if r.kept > 0 {
			edges = append(edges, model[r.at:r.at+r.kept]...)
			continue
		}
		e := record.Edge{Child: w.ids[n.delta.nodes[r.child].hash]}
		if e.Child == 0 || e.Child >= id {
			return nil, errNodeLost
		}
		if r.word == "" {
			e.Word = model[r.at].Word
		} else {
			e.Word, w.wordIDs = w.wordIDs[0], w.wordIDs[1:]
		}
		edges = append(edges, record.Origin{Edge: e})
	}
	return edges, nil
}

var errNodeLost = record.Damaged("a node of the previous version is missing")

func (w *writer) modelEdges(m *modelNode) ([]record.Origin, error) {
	if m == nil {
		return nil, nil
	}
	id := w.ids[m.hash]
	if id == 0 {
		return nil, errNodeLost
	}
	edges, err := w.bodies.edges(id)
	if err == nil && len(edges) != m.edges {
		return nil, record.Damaged("node %d has the wrong number of edges", id)
	}
	return edges, err
}
