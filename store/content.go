package store

import (
	"context"
	"crypto/sha256"

	"example.com/registry/codec"
	"example.com/registry/diff"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// Blob returns the bytes that were packed for v, after checking their digest.
func (s *Store) Blob(ctx context.Context, v Version) ([]byte, error) { return s.blob(ctx, v) }

// Load returns the paths of v, after checking their hash.
func (s *Store) Load(ctx context.Context, v Version) (*pathset.Set, error) { return s.load(ctx, v) }

func (r reader) blob(ctx context.Context, v Version) ([]byte, error) {
	blob, err := r.src.Blob(ctx, record.Version(v))
	if err != nil {
		return nil, err
	}
	if sha256.Sum256(blob) != v.BlobSHA256 {
		return nil, record.Damaged("the blob of %s is missing or does not match its digest", v)
	}
	return blob, nil
}

// packed returns the set that the blob of v holds.
func (r reader) packed(ctx context.Context, v Version) (*pathset.Set, error) {
	blob, err := r.blob(ctx, v)
	if err != nil {
		return nil, err
	}
	set, err := codec.Decode(blob)
	if err != nil {
		return nil, record.Damaged("%s: %v", v, err)
	}
	return set, nil
}

// load takes the whole set from its blob if that leaves nothing out: one read,
// and several times faster than gathering the nodes. The zero Version, which is
// the parent of every first one, has no paths.
func (r reader) load(ctx context.Context, v Version) (set *pathset.Set, err error) {
	switch {
	case v.Number == 0:
		return new(pathset.Set), nil
	case v.Nested == 0:
		set, err = r.packed(ctx, v)
	default:
		set, err = r.loadNodes(ctx, v)
	}
	if err == nil && set.Hash() != v.Root {
		return nil, record.Damaged("the paths of %s do not match its root hash", v)
	}
	return set, err
}

func (r reader) loadNodes(ctx context.Context, v Version) (*pathset.Set, error) {
	whole, err := r.loadParts(ctx, []Version{v}, route{})
	if err != nil {
		return nil, err
	}
	return whole.set(0)
}

// wholeDiffNodes is the size up to which loading both sets whole is about as
// fast as a dozen rounds of node reads, and it checks every hash on the way.
const wholeDiffNodes = 2500

// Diff compares two versions. Of large sets it reads only the nodes that it
// needs, as it needs them, so use the result before ctx ends or s is closed.
func (s *Store) Diff(ctx context.Context, before, after Version) (*diff.Diff, error) {
	if max(before.Nodes, after.Nodes) > wholeDiffNodes {
		return s.diffNodes(ctx, before, after)
	}
	a, err := s.load(ctx, before)
	if err != nil {
		return nil, err
	}
	b, err := s.load(ctx, after)
	if err != nil {
		return nil, err
	}
	return diff.Sets(a, b), nil
}

type batchReader func([]pathset.NodeID) ([]pathset.Node, error)

func (read batchReader) Read(ids []pathset.NodeID) ([]pathset.Node, error) { return read(ids) }

func (r reader) diffNodes(ctx context.Context, before, after Version) (*diff.Diff, error) {
	g := newGraph(r.src)
	roots, err := g.roots(ctx, before, after)
	if err != nil {
		return nil, err
	}
	read := batchReader(func(ids []pathset.NodeID) ([]pathset.Node, error) { return g.read(ctx, ids) })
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

// withContent returns v with the fields that follow from its paths, its blob and
// its parent's paths.
func (v Version) withContent(set *pathset.Set, blob []byte, parent *pathset.Set) Version {
	v.Root, v.BlobSHA256, v.BlobBytes = set.Hash(), sha256.Sum256(blob), len(blob)
	v.Paths, v.Nested, v.Nodes = set.Len(), set.Len()-set.Outermost().Len(), int(set.Root())
	old := make(map[pathset.Hash]bool, parent.Root())
	for id := range parent.Root() {
		old[parent.NodeHash(id+1)] = true
	}
	v.NewNodes = 0
	for id := range set.Root() {
		if !old[set.NodeHash(id+1)] {
			v.NewNodes++
		}
	}
	return v
}
