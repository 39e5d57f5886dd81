package store

import (
	"context"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// Blob returns the bytes that were packed for v, after checking their digest.
func (s *Store) Blob(ctx context.Context, v Version) ([]byte, error) {
	v, err := s.fullHeader(ctx, v)
	if err != nil {
		return nil, err
	}
	blob, err := s.view().Blob(ctx, record.Version(v))
	return slices.Clone(blob), err
}

// Load returns the paths of v, after checking their hash. The zero Version has none.
func (s *Store) Load(ctx context.Context, v Version) (*pathset.Set, error) {
	v, err := s.fullHeader(ctx, v)
	if err != nil {
		return nil, err
	}
	return s.view().Load(ctx, record.Version(v))
}

// fullHeader returns v, which it reads first if v has only its Set and Number.
func (s *Store) fullHeader(ctx context.Context, v Version) (Version, error) {
	if v.Number == 0 || v != (Version{Set: v.Set, Number: v.Number}) {
		return v, nil
	}
	found, err := s.Headers(ctx, []Version{v})
	if err != nil {
		return Version{}, err
	}
	return found[0], nil
}

// ReadAhead tells a [Store.Snapshot] which versions Blob and Load will be asked for
// next, roughly in order. It then reads them in batches of some megabytes, and not
// one by one. The slice must not change afterwards.
func (s *Store) ReadAhead(versions []Version) { s.view().ReadAhead(records(versions)...) }
