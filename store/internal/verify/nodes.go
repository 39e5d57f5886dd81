package verify

import (
	"context"
	"slices"

	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/record"
)

// nodesPerBatch is how many nodes are read and looked up together.
const nodesPerBatch = 1 << 15

// checkNodes rehashes nodes in id order, which is children first.
func (c *verifier) checkNodes(ctx context.Context) (err error) {
	if c.Report.Sets == 0 { // the registry may be yet to be made
		return nil
	}
	hashes := map[pathset.NodeID]pathset.Hash{} // of the nodes that could be read
	if c.Storage == nil {
		g := nodes.NewGraph(c.view.Nodes())
		ids, err := c.reachedNodes(ctx, g)
		if err != nil {
			return err
		}
		c.Nodes = len(ids)
		return c.rehash(ctx, g, ids, hashes)
	}
	if c.Nodes, err = c.view.Nodes().NodeCount(ctx); err != nil {
		return err
	}
	for first := 1; first <= c.Nodes; first += nodesPerBatch {
		c.Progress("checking nodes", first-1, c.Nodes)
		var ids []pathset.NodeID
		for id := first; id < first+nodesPerBatch && id <= c.Nodes; id++ {
			ids = append(ids, pathset.NodeID(id))
		}
		g := nodes.NewGraph(c.view.Nodes()) // for one batch, so that only the hashes of the others stay in memory
		if err := g.Fetch(ctx, ids); err != nil {
			return err
		}
		if len(ids) == nodesPerBatch && !slices.ContainsFunc(ids[len(ids)/2:], g.Has) {
			return record.Damaged("nodes %d to %d are missing", ids[len(ids)/2], ids[len(ids)-1])
		}
		if err := c.rehash(ctx, g, ids, hashes); err != nil {
			return err
		}
	}
	return nil
}

// reachedNodes fetches the nodes of the unknown versions, and returns them in order.
func (c *verifier) reachedNodes(ctx context.Context, g *nodes.Graph) ([]pathset.NodeID, error) {
	var versions []record.Version // one for each distinct root
	isListed := map[pathset.Hash]bool{}
	err := c.inBatches(ctx, func(_ []tail, batch []*record.Version) error {
		for _, v := range batch {
			if !isListed[v.Root] {
				isListed[v.Root], versions = true, append(versions, *v)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	roots, err := g.Roots(ctx, versions...)
	if err != nil {
		return nil, err
	}
	return g.FetchBelow(ctx, roots)
}

// rehash judges fetched nodes, whose children are among them or in hashes, and adds their hashes to it.
func (c *verifier) rehash(
	ctx context.Context, g *nodes.Graph, ids []pathset.NodeID, hashes map[pathset.NodeID]pathset.Hash,
) error {
	sums := make([]pathset.Hash, len(ids))
	for i, id := range ids {
		if n, err := g.Node(id); err == nil {
			sums[i] = n.Sum(func(child pathset.NodeID) pathset.Hash { return hashes[child] })
			hashes[id] = sums[i]
		}
	}
	found, err := c.view.Nodes().Locate(ctx, sums)
	if err != nil {
		return err
	}
	for i, id := range ids {
		c.judgeNode(g, id, hashes, found[sums[i]])
	}
	return nil
}

// judgeNode marks a node as sound if the index finds it by its recomputed hash.
// It blames only the lowest damaged nodes; those above merely fail to be sound.
func (c *verifier) judgeNode(
	g *nodes.Graph, id pathset.NodeID, hashes map[pathset.NodeID]pathset.Hash, found []pathset.NodeID,
) {
	n, err := g.Node(id)
	leadsToDamage := slices.ContainsFunc(n.Edges, func(e pathset.Edge) bool { return !c.sound[hashes[e.Child]] })
	switch {
	case err != nil:
		c.problem("%s", record.Problem(err))
	case leadsToDamage:
	case c.sound[hashes[id]]:
		c.problem("node %d repeats an earlier node", id)
	case !slices.Contains(found, id):
		c.problem("node %d%s does not match its hash: it or one of its words was altered", id, someWords(n))
	default:
		c.sound[hashes[id]] = true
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
	return " (" + phrase.Some(words, 10) + ")"
}
