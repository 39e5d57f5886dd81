package store

import (
	"context"
	"crypto/sha256"
	"fmt"
	"iter"
	"time"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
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
func (v Version) Composed() bool { return v.Origin != pathset.Hash{} }

// String returns the reference NAME@vN.
func (v Version) String() string { return fmt.Sprintf("%s@v%d", v.Set, v.Number) }

// A Head is a set's latest version and its state.
type Head struct {
	Version
	Retired bool
}

// List returns every set, retired ones too, in name order.
func (s *Store) List(ctx context.Context) ([]Head, error) { return s.list(ctx) }

func (r reader) list(ctx context.Context) ([]Head, error) {
	sets, err := r.src.Sets(ctx, "")
	if len(sets) == 0 || err != nil {
		return nil, err
	}
	versions, err := r.src.Heads(ctx)
	if err != nil {
		return nil, err
	}
	latest := map[string]record.Version{}
	for _, v := range versions {
		latest[v.Set] = v
	}
	heads := make([]Head, len(sets))
	for i, set := range sets {
		heads[i] = Head{Version(latest[set.Name]), set.Retired}
		if heads[i].Number == 0 {
			return nil, record.Damaged("%s@v%d is missing", set.Name, set.Head)
		}
	}
	return heads, nil
}

// Retired reports whether the named set is retired.
func (s *Store) Retired(ctx context.Context, name string) (bool, error) {
	set, err := s.set(ctx, name)
	return set.Retired, err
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
				if !yield(v, nil) {
					return
				}
			}
		}
	}
}

// pages yields a set's versions from newest down, in pages that grow, since most
// callers stop early. It stops after an error.
func (r reader) pages(ctx context.Context, set string, newest int) iter.Seq2[[]Version, error] {
	return func(yield func([]Version, error) bool) {
		for size := 32; newest > 0; size = min(4*size, 2048) {
			page, err := r.versions(ctx, set, newest, max(1, newest-size+1))
			if !yield(page, err) || err != nil {
				return
			}
			newest -= size
		}
	}
}

// versions returns the versions from newest down to oldest, which must exist.
func (r reader) versions(ctx context.Context, set string, newest, oldest int) ([]Version, error) {
	records, err := r.src.Versions(ctx, set, newest, oldest)
	if err != nil {
		return nil, err
	}
	var versions []Version
	for i := range newest - oldest + 1 {
		if i == len(records) || records[i].Number != newest-i {
			return nil, record.Damaged("%s@v%d is missing", set, newest-i)
		}
		versions = append(versions, Version(records[i]))
	}
	return versions, nil
}

func (r reader) version(ctx context.Context, set string, number int) (Version, error) {
	versions, err := r.versions(ctx, set, number, number)
	if len(versions) == 0 {
		return Version{}, err
	}
	return versions[0], nil
}

// lookUp returns the named set. Its Head is zero if there is none.
func (r reader) lookUp(ctx context.Context, name string) (record.Set, error) {
	if CheckName(name) != nil {
		return record.Set{Name: name}, nil
	}
	sets, err := r.src.Sets(ctx, name)
	switch {
	case len(sets) == 0:
		return record.Set{Name: name}, err
	case sets[0].Head < 1:
		return record.Set{}, record.Damaged("set %s has no versions", name)
	}
	return sets[0], err
}

// set returns the named set, which must exist.
func (r reader) set(ctx context.Context, name string) (record.Set, error) {
	set, err := r.lookUp(ctx, name)
	if err == nil && set.Head == 0 {
		err = r.errNoSet(ctx, name)
	}
	return set, err
}

func (r reader) errNoSet(ctx context.Context, name string) error {
	sets, err := r.src.Sets(ctx, "")
	if err != nil {
		return err
	}
	var names []string
	for _, s := range sets {
		names = append(names, s.Name)
	}
	return suggest(notFoundf("no set named %q", name), name, names, "the sets are", "create it with 'registry add'")
}

// withContent returns v with the fields that follow from its paths, its blob and
// its parent's paths.
func (v Version) withContent(set *pathset.Set, blob []byte, parent *pathset.Set) Version {
	v.Root = set.Hash()
	v.BlobSHA256 = sha256.Sum256(blob)
	v.BlobBytes = len(blob)
	v.Paths = set.Len()
	v.Nested = set.Len() - set.Outermost().Len()
	v.Nodes = int(set.Root())
	v.NewNodes = countNewNodes(set, parent)
	return v
}

func countNewNodes(set, parent *pathset.Set) (count int) {
	old := make(map[pathset.Hash]bool, parent.Root())
	for id := range parent.Root() {
		old[parent.NodeHash(id+1)] = true
	}
	for id := range set.Root() {
		if !old[set.NodeHash(id+1)] {
			count++
		}
	}
	return count
}
