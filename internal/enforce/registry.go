package enforce

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/access"
	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// How long a look at the registry may wait for a writer, may take to learn whether anything has changed, and
// may take in all.
const (
	lockTime  = 2 * time.Second
	probeTime = 5 * time.Second
	lookTime  = 2 * time.Minute
)

// A registry keeps a guard restricted to the sets of a selection. Between two looks it holds no
// lock and no transaction. A file is opened anew for each look, since it may have been replaced.
type registry struct {
	location, selection string
	history             *history

	server   *store.Store // the connection to PostgreSQL, or nil
	stamp    stamp        // of a file
	lastID   pathset.Hash // of the operation that was last read, or zero
	isForced bool         // the present look
	verdict  error        // on what was last read
}

func (r *registry) look(ctx context.Context, isForced bool) (err error) {
	if r.isForced = isForced; isForced {
		r.stamp, r.lastID = stamp{}, pathset.Hash{}
	}
	if strings.Contains(r.location, "://") {
		err = r.lookAtServer(ctx)
	} else {
		err = r.lookAtFile(ctx)
	}
	if err == nil && r.verdict != nil {
		return fmt.Errorf("the registry: %w", r.verdict)
	}
	return err
}

func (r *registry) hasStarted() bool { return r.history.accepted.Load() != nil }

// within limits the time of a step, once the guard has started.
func (r *registry) within(ctx context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	if !r.hasStarted() {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, limit)
}

func (r *registry) open(ctx context.Context) (*store.Store, error) {
	wait := lockTime
	if !r.hasStarted() {
		wait = store.DefaultLockTimeout
	}
	ctx, cancel := r.within(ctx, probeTime)
	defer cancel()
	return store.Open(ctx, r.location, store.Options{Mode: store.ReadOnly, LockTimeout: wait})
}

func (r *registry) lookAtFile(ctx context.Context) error {
	file := stampOf(r.location)
	hasLog := stampOf(r.location+"-wal").info != nil // which takes changes that the file does not show
	if !file.isSame(r.stamp) {
		r.lastID = pathset.Hash{}
	} else if !hasLog {
		return nil
	}
	if r.stamp = (stamp{}); file.info != nil && !file.info.Mode().IsRegular() {
		return hint.New(r.location+": it is no regular file", "name a registry or a bundle")
	}
	s, err := r.open(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = s.Close() }() // it was only read
	if err = r.read(ctx, s); err == nil {
		r.stamp = file
	}
	return err
}

func (r *registry) lookAtServer(ctx context.Context) (err error) {
	if r.server == nil {
		if r.server, err = r.open(ctx); err != nil {
			return err
		}
	}
	if err = r.read(ctx, r.server); err != nil {
		go func(s *store.Store) { _ = s.Close() }(r.server) // It may hang too. The next look connects anew.
		r.server = nil
		return err
	}
	ctx, cancel := r.within(ctx, probeTime)
	defer cancel()
	return r.server.CheckCurrent(ctx)
}

// read takes in what has changed. It leaves in the verdict whether the registry continues what was read.
func (r *registry) read(ctx context.Context, s *store.Store) error {
	probe, cancel := r.within(ctx, probeTime)
	defer cancel()
	_, id, err := s.LastOperation(probe)
	if err != nil || id == r.lastID && id != (pathset.Hash{}) {
		return err
	}

	ctx, cancel = r.within(ctx, lookTime)
	defer cancel()
	s = s.Snapshot()
	err = r.history.take(func(from course) (course, bool, error) {
		next, progress, err := readCourse(ctx, s, r.selection, from)
		next.isRepeat = len(progress.Changed) == 0 && next.op == from.op && r.verdict == nil && !r.isForced
		if err == nil && !r.hasStarted() {
			err = requireSets(ctx, s, r.selection, next)
		}
		return next, progress.Continues, err
	})
	if err != nil && !errors.Is(err, errGoneBack) {
		return err
	}
	r.lastID, r.verdict = id, err
	return nil
}

// readCourse reads a selection as it differs from an earlier reading, and only the blobs that are new.
func readCourse(ctx context.Context, s *store.Store, selection string, from course) (course, store.Progress, error) {
	progress, err := s.Since(ctx, selection, from.position)
	if err != nil {
		return from, progress, fmt.Errorf("--in: %w", err)
	}
	blobs := blobsOf(from.selection)
	var missing []store.Version
	for _, v := range progress.Changed {
		if _, isKnown := blobs[access.BlobKey(v.BlobSHA256)]; !isKnown && v.Number > 0 {
			blobs[access.BlobKey(v.BlobSHA256)], missing = nil, append(missing, v)
		}
	}
	s.ReadAhead(missing)
	for _, v := range missing {
		if blobs[access.BlobKey(v.BlobSHA256)], err = s.Blob(ctx, v); err != nil {
			return from, progress, err
		}
	}
	changes := map[string]access.Blob{}
	for name, v := range progress.Changed {
		changes[name] = access.Blob{Key: access.BlobKey(v.BlobSHA256), Bytes: blobs[access.BlobKey(v.BlobSHA256)]}
	}
	op, _, err := s.LastOperation(ctx)
	return course{selection: from.selection.With(changes), op: op, position: progress.Position}, progress, err
}

// requireSets fails if a selection has no set, which at the start is more likely a slip than a wish.
func requireSets(ctx context.Context, s *store.Store, selection string, c course) error {
	if len(c.selection.Sets()) > 0 {
		return nil
	}
	if _, err := s.Catalog(ctx, selection, store.Live); err != nil {
		return fmt.Errorf("--in: %w", err)
	}
	return hint.New("--in: "+selection+" selects only what is retired, so every request would be refused",
		"'registry list' shows the live sets and their tags")
}

// Read returns what a guard would go by: a selection, and the version of each of its sets.
func Read(ctx context.Context, s *store.Store, selection string) (*access.Selection, []store.Version, error) {
	s = s.Snapshot()
	c, progress, err := readCourse(ctx, s, selection, course{selection: access.NewSelection(false)})
	if err != nil {
		return nil, nil, err
	}
	return c.selection, selectedIn(progress), requireSets(ctx, s, selection, c)
}

func selectedIn(progress store.Progress) (versions []store.Version) {
	for _, name := range slices.Sorted(maps.Keys(progress.Changed)) {
		if v := progress.Changed[name]; v.Number > 0 {
			versions = append(versions, v)
		}
	}
	return versions
}
