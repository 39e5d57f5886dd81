package store

import (
	"context"
	"crypto/sha256"

	"example.com/registry/codec"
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
	return unpack(v, blob)
}

func unpack(v Version, blob []byte) (*pathset.Set, error) {
	set, err := codec.Decode(blob)
	if err != nil {
		return nil, record.Damaged("%s: %v", v, err)
	}
	return set, nil
}

// A content is a version's blob and its paths. Getting the paths reads nothing
// more, so any goroutine may do it.
type content struct {
	blob  []byte
	paths func() (*pathset.Set, error)
}

// fetch reads a version. Its paths come from its blob if that leaves nothing out:
// one read, and several times faster than gathering the nodes. The zero Version,
// which is the parent of every first one, has no paths.
func (r reader) fetch(ctx context.Context, v Version) (content, error) {
	if v.Number == 0 {
		return content{paths: func() (*pathset.Set, error) { return new(pathset.Set), nil }}, nil
	}
	blob, err := r.blob(ctx, v)
	if err != nil {
		return content{}, err
	}
	var set *pathset.Set
	if v.Nested > 0 {
		if set, err = r.loadNodes(ctx, v); err != nil {
			return content{}, err
		}
	}
	return content{blob, func() (_ *pathset.Set, err error) {
		if set == nil {
			if set, err = unpack(v, blob); err != nil {
				return nil, err
			}
		}
		if set.Hash() != v.Root {
			return nil, record.Damaged("the paths of %s do not match its root hash", v)
		}
		return set, nil
	}}, nil
}

func (r reader) load(ctx context.Context, v Version) (*pathset.Set, error) {
	c, err := r.fetch(ctx, v)
	if err != nil {
		return nil, err
	}
	return c.paths()
}

func (r reader) loadNodes(ctx context.Context, v Version) (*pathset.Set, error) {
	if dry, ok := r.src.(*overlay); ok && dry.nested[v.Root] != nil {
		return dry.nested[v.Root], nil
	}
	whole, err := r.loadParts(ctx, []Version{v}, route{})
	if err != nil {
		return nil, err
	}
	return whole.set(0)
}
