package enforce

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"example.com/registry/guard"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// How long one look at the registry may wait for a writer, and may take in all.
const (
	lockTime = 2 * time.Second
	lookTime = 15 * time.Second
)

// A registry keeps a guard restricted to the sets of a selection. Between two looks it holds no
// lock and no transaction. A file is opened anew for each look, since it may have been replaced.
type registry struct {
	location, selection string
	guard               *guard.Guard
	note                func(format string, args ...any)

	server  *store.Store            // the connection to PostgreSQL, or nil
	stamp   stamp                   // of a file
	inForce map[string]pathset.Hash // the hash of each set's blob; nil before the first look
	blobs   map[pathset.Hash][]byte
}

func (r *registry) refresh(ctx context.Context) error {
	if r.inForce != nil {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, lookTime)
		defer cancel()
	}
	if strings.Contains(r.location, "://") {
		return r.refreshFromServer(ctx)
	}
	return r.refreshFromFile(ctx)
}

func (r *registry) open(ctx context.Context) (*store.Store, error) {
	wait := lockTime
	if r.inForce == nil {
		wait = store.DefaultLockTimeout
	}
	return store.Open(ctx, r.location, store.Options{Mode: store.ReadOnly, LockTimeout: wait})
}

func (r *registry) refreshFromFile(ctx context.Context) error {
	file := stampOf(r.location)
	hasLog := stampOf(r.location+"-wal").info != nil // which takes changes that the file does not show
	if file.isSame(r.stamp) && !hasLog {
		return nil
	}
	r.stamp = stamp{}
	s, err := r.open(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = s.Close() }() // it was only read
	if err := r.restrict(ctx, s.Snapshot()); err != nil {
		return err
	}
	r.stamp = file
	return nil
}

func (r *registry) refreshFromServer(ctx context.Context) (err error) {
	if r.server == nil {
		if r.server, err = r.open(ctx); err != nil {
			return err
		}
	}
	if err = r.restrict(ctx, r.server.Snapshot()); err != nil {
		_ = r.server.Close() // the next look connects anew
		r.server = nil
	}
	return err
}

// restrict reads the selection, and the blobs that are new in it.
func (r *registry) restrict(ctx context.Context, s *store.Store) error {
	versions, err := selected(ctx, s, r.selection)
	if errors.Is(err, store.ErrNotFound) && r.inForce != nil {
		err = nil // its last set was retired, or has lost its tag, so nothing is granted
	}
	if err != nil {
		return err
	}
	hashes := map[string]pathset.Hash{}
	for _, v := range versions {
		hashes[v.Set] = v.BlobSHA256
	}
	if r.inForce != nil && maps.Equal(hashes, r.inForce) {
		return nil
	}

	byHash, err := readBlobs(ctx, s, versions, r.blobs)
	if err != nil {
		return err
	}
	if err := r.guard.Restrict(byName(versions, byHash)); err != nil {
		return err
	}
	r.inForce, r.blobs = hashes, byHash
	r.note("in force: %s of %s", phrase.Count(len(versions), "set"), r.selection)
	return nil
}

// Read returns what a guard would go by: the versions that a selection holds, and the blob of each by
// its set's name. A retired set is left out.
func Read(ctx context.Context, s *store.Store, selection string) ([]store.Version, map[string][]byte, error) {
	s = s.Snapshot()
	versions, err := selected(ctx, s, selection)
	if err != nil {
		return nil, nil, err
	}
	byHash, err := readBlobs(ctx, s, versions, nil)
	return versions, byName(versions, byHash), err
}

// selected returns the versions that a selection names. It leaves out the sets that are retired now.
func selected(ctx context.Context, s *store.Store, selection string) ([]store.Version, error) {
	c, err := s.Catalog(ctx, selection, store.Live)
	if err != nil {
		return nil, fmt.Errorf("--in: %w", err)
	}
	c.Heads = slices.DeleteFunc(slices.Clone(c.Heads), func(h store.Head) bool { return h.Retired })
	return c.Versions(), nil
}

// readBlobs returns the blobs of some versions by their hashes. It reads only the blobs that are not in
// known.
func readBlobs(
	ctx context.Context, s *store.Store, versions []store.Version, known map[pathset.Hash][]byte,
) (map[pathset.Hash][]byte, error) {
	blobs := map[pathset.Hash][]byte{}
	var missing []store.Version
	for _, v := range versions {
		if _, isListed := blobs[v.BlobSHA256]; !isListed && known[v.BlobSHA256] == nil {
			missing = append(missing, v)
		}
		blobs[v.BlobSHA256] = known[v.BlobSHA256]
	}
	s.ReadAhead(missing)
	for _, v := range missing {
		blob, err := s.Blob(ctx, v)
		if err != nil {
			return nil, err
		}
		blobs[v.BlobSHA256] = blob
	}
	return blobs, nil
}

func byName(versions []store.Version, byHash map[pathset.Hash][]byte) map[string][]byte {
	blobs := map[string][]byte{}
	for _, v := range versions {
		blobs[v.Set] = byHash[v.BlobSHA256]
	}
	return blobs
}
