package store

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"slices"
	"time"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/ref"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// A Version is the header of one immutable state of a set.
type Version struct {
	Set        string
	Number     int          // from 1
	ID         pathset.Hash // covers the content, the blob, the fields from Date on, and the parent's id
	Root       pathset.Hash // the hash of the set's paths
	BlobSHA256 pathset.Hash
	BlobBytes  int
	Paths      int
	Nested     int       // the paths that the blob leaves out, being below another
	Nodes      int       // in the DAG
	NewNodes   int       // of those, the ones that the previous version lacks
	Date       time.Time // when the change was made; never before the parent's
	Recorded   time.Time // when a registry first stored it
	Author     string
	Message    string
	Origin     pathset.Hash // covers the recipe and the members' ids; zero unless composed
}

// Composed reports whether v was built from a [Recipe].
func (v Version) Composed() bool { return record.Version(v).Composed() }

// String returns the reference NAME@vN.
func (v Version) String() string { return record.Version(v).String() }

// records converts versions to the form that the internal packages take.
func records(versions []Version) []*record.Version {
	converted := make([]*record.Version, len(versions))
	for i := range versions {
		converted[i] = (*record.Version)(&versions[i])
	}
	return converted
}

// CheckName reports why name cannot name a set, or nil if it can.
func CheckName(name string) error { return record.CheckSetName(name) }

// A Head is a set's latest version and its state.
type Head struct {
	Version
	Retired bool
}

// Resolve returns the version that ref names:
//
//	NAME                      the latest
//	NAME@v3, NAME@3           by number
//	NAME@prod                 by tag
//	NAME@9f2c41d7             by the start of its id
//	NAME@2025-01-31           as it stood at the end of that day, UTC
//	NAME@2025-01-31T12:00:00Z as it stood then
//	NAME@yesterday
//	NAME@op:12                as it stood right after that [Operation]
//	NAME@prod@2025-01-31      where the tag pointed then; also with op:12
//
// Each may end in ~N, for N versions earlier.
func (s *Store) Resolve(ctx context.Context, reference string) (Version, error) {
	r, err := parseRef(reference)
	if err != nil {
		return Version{}, err
	}
	v, err := view.Resolve(ctx, s.view(), r)
	return Version(v), err
}

// parseRef reads a reference that has a name.
func parseRef(text string) (ref.Ref, error) {
	r, err := ref.Parse(text)
	switch {
	case err != nil:
		return r, record.OfKind(ErrNotFound, err)
	case r.Name == "":
		return r, hint.Add(record.NotFound("%q is not a reference to a set", text), "write it as in NAME@v3")
	}
	return r, nil
}

// Headers reads, in one batch, the versions that have the Set and Number of the given versions. For the
// number zero it gives the zero Version. If any version does not exist, it fails with [ErrNotFound].
func (s *Store) Headers(ctx context.Context, wanted []Version) ([]Version, error) {
	keys := make([]record.Key, len(wanted))
	for i, v := range wanted {
		keys[i] = record.Version(v).Key()
	}
	found, err := s.view().Versions(ctx, keys...)
	if errors.Is(err, ErrDamaged) {
		err = cmp.Or(s.checkExist(ctx, keys), err)
	}
	versions := make([]Version, len(found))
	for i, v := range found {
		versions[i] = Version(*v)
	}
	return versions, err
}

// checkExist tells a version that was never made from a version that is lost.
func (s *Store) checkExist(ctx context.Context, keys []record.Key) error {
	v := s.view()
	for _, key := range keys {
		if key.Number == 0 {
			continue
		}
		set, err := v.Set(ctx, key.Set)
		if err != nil {
			return err
		}
		if key.Number < 0 || key.Number > set.Head {
			return hint.Add(record.NotFound("no version %s@v%d", key.Set, key.Number), "%s has v1 to v%d", set.Name, set.Head)
		}
	}
	return nil
}

// Log yields from and the versions before it, newest first. It reads headers
// only, a page at a time, and holds no lock while it yields.
func (s *Store) Log(ctx context.Context, from Version) iter.Seq2[Version, error] {
	return func(yield func(Version, error) bool) {
		for page, err := range s.pages(ctx, from.Set, from.Number) {
			if err != nil {
				yield(Version{}, err)
			}
			for _, v := range page {
				if !yield(Version(v), nil) {
					return
				}
			}
		}
	}
}

// pages yields a set's versions from newest down, in pages that grow, since most
// callers stop early. It stops after an error.
func (s *Store) pages(ctx context.Context, set string, newest int) iter.Seq2[[]record.Version, error] {
	return func(yield func([]record.Version, error) bool) {
		for size := 32; newest > 0; size = min(4*size, 2048) {
			page, err := s.view().Span(ctx, set, max(1, newest-size+1), newest)
			slices.Reverse(page)
			if !yield(page, err) || err != nil {
				return
			}
			newest -= size
		}
	}
}
