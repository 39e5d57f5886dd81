package store

import (
	"cmp"
	"context"
	"sync"

	"example.com/registry/diff"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/record"
)

// wholeDiffNodes is the size up to which loading both sets whole is about as
// fast as a dozen rounds of node reads, and it checks every hash on the way.
const wholeDiffNodes = 2500

// Diff compares two versions. The zero Version stands for no paths. For large sets, the result reads nodes
// from the store as it needs them, so use the result before ctx ends and before s is closed.
func (s *Store) Diff(ctx context.Context, before, after Version) (*diff.Diff, error) {
	before, errBefore := s.fullHeader(ctx, before)
	after, errAfter := s.fullHeader(ctx, after)
	if err := cmp.Or(errBefore, errAfter); err != nil {
		return nil, err
	}
	v := s.view()
	bothStored := before.Number > 0 && after.Number > 0 && !v.HasUnsaved()
	if bothStored && max(before.Nodes, after.Nodes) > wholeDiffNodes {
		return diffNodes(ctx, nodes.NewGraph(v.Nodes()), before, after)
	}
	v.ReadAhead(records([]Version{before, after})...)
	first, err := v.Content(ctx, record.Version(before))
	if err != nil {
		return nil, err
	}
	loadFirst := sync.OnceValues(first.Paths)
	go func() { _, _ = loadFirst() }() // while the second is read
	b, err := v.Load(ctx, record.Version(after))
	if err != nil {
		return nil, err
	}
	a, err := loadFirst()
	if err != nil {
		return nil, err
	}
	return diff.Sets(a, b), nil
}

type batchReader func([]pathset.NodeID) ([]pathset.Node, error)

func (read batchReader) Read(ids []pathset.NodeID) ([]pathset.Node, error) { return read(ids) }

func diffNodes(ctx context.Context, g *nodes.Graph, before, after Version) (*diff.Diff, error) {
	roots, err := g.Roots(ctx, record.Version(before), record.Version(after))
	if err != nil {
		return nil, err
	}
	read := batchReader(func(ids []pathset.NodeID) ([]pathset.Node, error) { return g.Read(ctx, ids) })
	d, err := diff.Roots(read, roots[0], roots[1], countNodes(before, after))
	if err == nil && before.Paths+d.Added().Len()-d.Removed().Len() != after.Paths {
		return nil, record.Damaged("the nodes of %s and %s do not add up to their path counts", before, after)
	}
	return d, err
}

// countNodes returns the node counts of a diff if the headers tell them, or nil.
func countNodes(before, after Version) *diff.NodeCounts {
	var shared int
	switch {
	case before.Root == after.Root:
		shared = after.Nodes
	case before.Set == after.Set && after.Number == before.Number+1:
		shared = after.Nodes - after.NewNodes
	case before.Set == after.Set && before.Number == after.Number+1:
		shared = before.Nodes - before.NewNodes
	default:
		return nil
	}
	return &diff.NodeCounts{Shared: shared, Added: after.Nodes - shared, Removed: before.Nodes - shared}
}
