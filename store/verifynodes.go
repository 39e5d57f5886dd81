package store

import (
	"context"
	"slices"

	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// checkNodes rehashes the nodes in id order, which is children first.
func (a *audit) checkNodes(ctx context.Context) (err error) {
	const batch = 4096
	if a.Sets == 0 { // the registry may be yet to be made
		return nil
	}
	if a.Nodes, err = a.src.NodeCount(ctx); err != nil {
		return err
	}
	a.sound = map[pathset.Hash]bool{}
	g, hashes := newGraph(a.src), []pathset.Hash{{}} // by id; zero if it could not be computed
	for first := 1; first <= a.Nodes; first += batch {
		a.options.Progress("checking nodes", first-1, a.Nodes)
		var ids []pathset.NodeID
		for id := first; id < first+batch && id <= a.Nodes; id++ {
			ids = append(ids, pathset.NodeID(id))
		}
		if err := g.fetch(ctx, ids); err != nil {
			return err
		}
		if len(absent(ids, g.bodies)) == batch {
			return record.Damaged("nodes %d to %d are missing", first, first+batch-1)
		}
		for _, id := range ids {
			var sum pathset.Hash
			if n, err := g.node(id); err == nil {
				sum = n.Sum(func(child pathset.NodeID) pathset.Hash { return hashes[child] })
			}
			hashes = append(hashes, sum)
		}
		found, err := a.src.Locate(ctx, hashes[first:])
		if err != nil {
			return err
		}
		for _, id := range ids {
			a.judgeNode(g, id, hashes, found[hashes[id]])
		}
	}
	return nil
}

// judgeNode marks a node as sound if the index finds it by its recomputed hash.
// It blames only the lowest damaged nodes; those above merely fail to be sound.
func (a *audit) judgeNode(g *graph, id pathset.NodeID, hashes []pathset.Hash, found []pathset.NodeID) {
	n, err := g.node(id)
	leadsToDamage := slices.ContainsFunc(n.Edges, func(e pathset.Edge) bool { return !a.sound[hashes[e.Child]] })
	switch {
	case err != nil:
		a.problem("%s", record.Problem(err))
	case leadsToDamage:
	case a.sound[hashes[id]]:
		a.problem("node %d repeats an earlier node", id)
	case !slices.Contains(found, id):
		a.problem("node %d%s does not match its hash: it or one of its words was altered", id, someWords(n))
	default:
		a.sound[hashes[id]] = true
	}
}

func someWords(n pathset.Node) string {
	var words []string
	for _, e := range n.Edges {
		words = append(words, e.Word)
	}
	if words == nil {
		return ""
	}
	return " (" + hint.Some(words) + ")"
}
