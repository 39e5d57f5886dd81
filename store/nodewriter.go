package store

import (
	"context"
	"maps"
	"slices"
	"strings"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A nodeSink takes new nodes: a transaction, or a bundle being written. Its
// Locate is exact.
type nodeSink interface {
	nodeSource
	// Intern returns the ids of distinct, sorted words.
	Intern(ctx context.Context, words []string) ([]record.WordID, error)
	AddNodes(ctx context.Context, nodes []record.Node) error
}

// writeNodes stores the nodes of set that sink lacks. Like is a set that sink
// has, or the empty set.
//
// A node's model is the node of like that the same prefix leads to. Say like is
// /a/x /b/y, and set adds /a/z. The new root's model is the old root, and their
// edges b lead to equal hashes. So that edge is copied, with its word id and its
// child's id, and nothing below it is looked at. Only the node after a is looked
// up, and as it is new too, it copies the edge x from its own model.
func writeNodes(ctx context.Context, sink nodeSink, set, like *pathset.Set) error {
	w := nodeWriter{
		sink: sink, bodies: newBodyCache(sink), set: set, like: like,
		ids: make([]pathset.NodeID, set.Root()+1), fresh: map[pathset.NodeID][]record.Origin{},
	}
	root := candidate{node: set.Root()}
	if like.Len() > 0 {
		found, err := sink.Locate(ctx, []pathset.Hash{like.Hash()})
		if err != nil {
			return err
		}
		if len(found[like.Hash()]) == 0 {
			return record.Damaged("the root node of the previous version is missing")
		}
		root.like, root.stored = like.Root(), found[like.Hash()][0]
	}
	for level := []candidate{root}; len(level) > 0; {
		var err error
		if level, err = w.descend(ctx, level); err != nil {
			return err
		}
	}
	return w.store(ctx)
}

type nodeWriter struct {
	sink      nodeSink
	bodies    *bodyCache
	set, like *pathset.Set
	ids       []pathset.NodeID // the stored id of each node of set; zero until met, then maybe pending

	// The edges of each node to store. Those copied from its model are complete.
	// The others get their word id from nameEdges, and their child's from store.
	fresh map[pathset.NodeID][]record.Origin
}

const pending pathset.NodeID = -1

// A candidate is a node of the set that may be new. If it has a model, like is
// the model's id in its set, and stored its id in the sink.
type candidate struct{ node, like, stored pathset.NodeID }

// descend finds which nodes of a level are new, and returns their children that
// may be new too.
func (w *nodeWriter) descend(ctx context.Context, level []candidate) (next []candidate, err error) {
	var hashes []pathset.Hash
	var models []pathset.NodeID
	for _, c := range level {
		hashes = append(hashes, w.set.NodeHash(c.node))
		if c.stored != 0 {
			models = append(models, c.stored)
		}
	}
	found, err := w.sink.Locate(ctx, hashes)
	if err != nil {
		return nil, err
	}
	if err := w.bodies.fetch(ctx, models); err != nil {
		return nil, err
	}
	for i, c := range level {
		if ids := found[hashes[i]]; len(ids) > 0 {
			w.ids[c.node] = ids[0]
		} else if next, err = w.plan(c, next); err != nil {
			return nil, err
		}
	}
	return next, nil
}

// plan lines a new node's edges up with those of its model, and appends the
// children that differ from the model's to next.
func (w *nodeWriter) plan(c candidate, next []candidate) ([]candidate, error) {
	var stored []record.Origin
	model := w.like.Node(c.like).Edges
	if c.stored != 0 {
		var err error
		if stored, err = w.bodies.edges(c.stored); err != nil {
			return nil, err
		}
		if len(stored) != len(model) {
			return nil, record.Damaged("node %d has the wrong number of edges", c.stored)
		}
	}
	edges := make([]record.Origin, len(w.set.Node(c.node).Edges))
	for i, e := range w.set.Node(c.node).Edges {
		for len(model) > 0 && model[0].Word < e.Word {
			model, stored = model[1:], stored[1:]
		}
		child := candidate{node: e.Child}
		if len(model) > 0 && model[0].Word == e.Word {
			edges[i].Word = stored[0].Word
			child.like, child.stored = model[0].Child, stored[0].Child
		}
		if child.like != 0 && w.like.NodeHash(child.like) == w.set.NodeHash(e.Child) {
			edges[i] = stored[0]
			w.ids[e.Child] = child.stored
		} else if w.ids[e.Child] == 0 {
			w.ids[e.Child] = pending
			next = append(next, child)
		}
	}
	w.fresh[c.node] = edges
	return next, nil
}

// store numbers the new nodes, children first, and writes them.
func (w *nodeWriter) store(ctx context.Context) error {
	order := slices.Sorted(maps.Keys(w.fresh))
	if err := w.nameEdges(ctx, order); err != nil {
		return err
	}
	count, err := w.sink.NodeCount(ctx)
	if err != nil {
		return err
	}
	nodes := make([]record.Node, len(order))
	for i, id := range order {
		n, edges := w.set.Node(id), w.fresh[id]
		for j, e := range n.Edges {
			edges[j].Child = w.ids[e.Child]
		}
		w.ids[id] = pathset.NodeID(count + 1 + i)
		body := record.NewBody(n.End, edges).Encode(w.ids[id])
		nodes[i] = record.Node{ID: w.ids[id], Hash: w.set.NodeHash(id), Body: body}
	}
	return w.sink.AddNodes(ctx, nodes)
}

// nameEdges gives a word id to each edge of the new nodes that has none yet. New
// words enter the pool in order, so neighbouring edges get neighbouring ids.
func (w *nodeWriter) nameEdges(ctx context.Context, nodes []pathset.NodeID) error {
	type use struct {
		word string
		id   *record.WordID
	}
	total := 0
	for _, edges := range w.fresh {
		total += len(edges)
	}
	uses := make([]use, 0, total)
	for _, id := range nodes {
		edges := w.fresh[id]
		for i, e := range w.set.Node(id).Edges {
			if edges[i].Word == 0 {
				uses = append(uses, use{e.Word, &edges[i].Word})
			}
		}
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
	for _, u := range uses {
		if u.word != words[0] {
			words, ids = words[1:], ids[1:]
		}
		*u.id = ids[0]
	}
	return nil
}
