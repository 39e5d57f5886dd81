package store

import (
	"cmp"
	"context"

	"example.com/registry/diff"
	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/record"
)

// A Pool holds many versions in memory, and the versions share their nodes. So the pool's size and the time
// of a diff depend only on how much the versions differ. Any goroutine may use a Pool. Its methods accept
// the versions that the pool was made for, and the zero Version.
type Pool struct{ nodes *nodes.Pool }

// Pool reads some versions, and checks their hashes.
func (s *Store) Pool(ctx context.Context, versions []Version) (Pool, error) {
	g, err := s.graph()
	if err != nil {
		return Pool{}, err
	}
	stored := make([]record.Version, 0, len(versions))
	for _, v := range versions {
		if v.Number > 0 {
			stored = append(stored, record.Version(v))
		}
	}
	pool, err := nodes.NewPool(ctx, g, stored)
	return Pool{pool}, err
}

// Diff compares two versions.
func (p Pool) Diff(before, after Version) (*diff.Diff, error) {
	old, errBefore := p.root(before)
	now, errAfter := p.root(after)
	if err := cmp.Or(errBefore, errAfter); err != nil {
		return nil, err
	}
	return diff.Roots(p.nodes, old, now, countNodes(before, after))
}

// Count returns how many paths of a version lie at or below a valid path, in which a segment that
// is * or starts with $ stands for any.
func (p Pool) Count(v Version, path string) (int, error) {
	root, err := p.root(v)
	return pattern.Of(path).CountBelow(p.nodes, root), err
}

func (p Pool) root(v Version) (pathset.NodeID, error) {
	root := p.nodes.Root(v.Root)
	if root == 0 && v.Number > 0 {
		return 0, record.NotFound("%s is not in the pool", v)
	}
	return root, nil
}
