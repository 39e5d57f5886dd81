package nodes

import (
	"context"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A Pool holds all nodes of some versions as they are stored, so its size follows what those
// versions have changed. Each node is hashed and counted once, for all that share it. Any
// goroutine may use it.
type Pool struct {
	graph    *Graph
	roots    map[pathset.Hash]pathset.NodeID
	subtrees map[pathset.NodeID]subtree
}

// A subtree is the hash and the number of the paths at or below a node.
type subtree struct {
	hash  pathset.Hash
	paths int
}

// NewPool reads the nodes of some versions, and checks them against their root hashes.
func NewPool(ctx context.Context, g *Graph, versions []record.Version) (*Pool, error) {
	roots, err := g.Roots(ctx, versions...)
	if err != nil {
		return nil, err
	}
	ids, err := g.FetchBelow(ctx, roots)
	if err != nil {
		return nil, err
	}
	p := &Pool{g, map[pathset.Hash]pathset.NodeID{}, make(map[pathset.NodeID]subtree, len(ids))}
	for _, id := range ids {
		n, err := g.Node(id)
		if err != nil {
			return nil, err
		}
		p.subtrees[id] = p.subtreeOf(n)
	}
	for i, v := range versions {
		if p.subtrees[roots[i]].hash != v.Root {
			return nil, record.Damaged("the paths of %s do not match its root hash", v)
		}
		p.roots[v.Root] = roots[i]
	}
	return p, ctx.Err()
}

func (p *Pool) subtreeOf(n pathset.Node) (s subtree) {
	if n.End {
		s.paths = 1
	}
	s.hash = n.Sum(func(id pathset.NodeID) pathset.Hash {
		child := p.subtrees[id]
		s.paths += child.paths
		return child.hash
	})
	return s
}

// Root returns the node with a version's root hash, or zero if p was not made for it.
func (p *Pool) Root(hash pathset.Hash) pathset.NodeID { return p.roots[hash] }

// Node returns a node at or below one of the roots.
func (p *Pool) Node(id pathset.NodeID) pathset.Node {
	if id == 0 {
		return pathset.Node{}
	}
	n, _ := p.graph.Node(id) // NewPool has checked it
	return n
}

// NodeLen returns the number of paths that end at or below a node.
func (p *Pool) NodeLen(id pathset.NodeID) int { return p.subtrees[id].paths }

// Read is Node for package diff.
func (p *Pool) Read(ids []pathset.NodeID) ([]pathset.Node, error) {
	nodes := make([]pathset.Node, len(ids))
	for i, id := range ids {
		nodes[i] = p.Node(id)
	}
	return nodes, nil
}
