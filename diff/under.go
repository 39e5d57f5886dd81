package diff

import (
	"fmt"

	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
)

// Under returns the part of the whole diff at or below path, which must pass
// [pathset.Check]. A segment of it that is "*", or starts with "$", stands for
// any one segment.
//
// The result's [Diff.Access] covers every request at or below path, even those
// granted by a shorter path or by a wildcard. Its [Diff.Nodes] are still those
// of the whole sets.
func (d *Diff) Under(path string) (*Diff, error) {
	under, err := pattern.Parse(path)
	if err != nil {
		return nil, err
	}
	p := pruner{d.nodes, under, map[pairAtDepth]sides{}, map[string]pathset.NodeID{}}
	roots := p.prune(d.whole.walk.root, 0)
	part := &Diff{nodes: d.nodes, whole: d.whole, under: under}
	return part, part.compare(roots[lost], roots[gained])
}

// A pruner cuts both sets down to the changes inside a pattern. Above the
// pattern's end it makes up nodes that keep only the links which lead there.
type pruner struct {
	nodes  *cache
	under  pattern.Pattern
	done   map[pairAtDepth]sides
	madeUp map[string]pathset.NodeID // by their edges, so that equal nodes have one id
}

type pairAtDepth struct {
	pair  *pair
	depth int
}

func (p pruner) prune(at *pair, depth int) sides {
	if depth == len(p.under) {
		return at.sides
	}
	if pruned, ok := p.done[pairAtDepth{at, depth}]; ok {
		return pruned
	}
	var edges [2][]pathset.Edge
	for _, l := range at.children {
		if !p.under.Admits(depth, l.word) {
			continue
		}
		for s, child := range p.prune(l.pair, depth+1) {
			if child != 0 {
				edges[s] = append(edges[s], pathset.Edge{Word: l.word, Child: child})
			}
		}
	}
	pruned := sides{p.makeUp(edges[lost]), p.makeUp(edges[gained])}
	p.done[pairAtDepth{at, depth}] = pruned
	return pruned
}

func (p pruner) makeUp(edges []pathset.Edge) pathset.NodeID {
	if len(edges) == 0 {
		return 0
	}
	key := fmt.Sprintf("%#v", edges)
	if p.madeUp[key] == 0 {
		p.madeUp[key] = p.nodes.add(pathset.Node{Edges: edges})
	}
	return p.madeUp[key]
}
