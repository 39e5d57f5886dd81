package store

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"example.com/registry/codec"
	"example.com/registry/diff"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pack"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/sqldb"
)

// A Commit describes a new version.
type Commit struct {
	Author  string
	Message string
	// Date is for imported history: not before the parent's, and not in the
	// future. The zero value means now. It is kept to the second.
	Date time.Time
	// Expect, unless zero, is the number that the latest version must have.
	Expect int
	Effort codec.Effort
	// DryRun computes the result and stores nothing.
	DryRun bool
}

// A Result is the outcome of a write.
type Result struct {
	Version            // the new version or, if nothing changed, the latest
	Added, Removed int // paths
}

// Changed reports whether there is a new version.
func (r Result) Changed() bool { return r.Added+r.Removed > 0 }

// maxClockSkew is how far ahead of this machine's clock a given date may be.
// Later versions cannot be dated earlier, so a mistyped year would last.
const maxClockSkew = 24 * time.Hour

var errEmptySet = hint.New("the set would be empty, and an empty set cannot be packed", "keep at least one path, or use 'registry retire'")

// Add creates a set.
func (s *Store) Add(ctx context.Context, name string, paths *pathset.Set, c Commit) (Result, error) {
	// Whatever can fail comes first, lest a failure leave a new, empty registry.
	if err := CheckName(name); err != nil {
		return Result{}, err
	}
	if c.Expect != 0 {
		return Result{}, hint.Add(fmt.Errorf("%w: expected v%d, but a new set has no version", ErrConflict, c.Expect), "use update to change a set")
	}
	if paths.Len() == 0 {
		return Result{}, errEmptySet
	}
	blob, err := pack.Blob(paths, c.Effort)
	if err != nil {
		return Result{}, err
	}
	return s.commit(ctx, name, true, c, fixed(paths, blob))
}

// Update gives edit the latest paths of a set, and records what it returns.
// No other writer runs meanwhile, so no edit is lost; edit must not use s. The
// same paths again make no new version.
func (s *Store) Update(ctx context.Context, name string, edit func(*pathset.Set) (*pathset.Set, error), c Commit) (Result, error) {
	return s.commit(ctx, name, false, c, content{edit, func(paths *pathset.Set) ([]byte, error) { return pack.Blob(paths, c.Effort) }})
}

// Rollback records the paths and the very blob of v as its set's next version.
func (s *Store) Rollback(ctx context.Context, v Version, c Commit) (Result, error) {
	paths, err := s.load(ctx, v)
	if err != nil {
		return Result{}, err
	}
	blob, err := s.blob(ctx, v)
	if err != nil {
		return Result{}, err
	}
	if !pack.Holds(blob, paths) {
		return Result{}, record.Damaged("the blob of %s does not hold its paths", v)
	}
	return s.commit(ctx, v.Set, false, c, fixed(paths, blob))
}

// A content says how to get the next version's paths, and then their blob.
type content struct {
	paths func(current *pathset.Set) (*pathset.Set, error)
	blob  func(*pathset.Set) ([]byte, error)
}

func fixed(paths *pathset.Set, blob []byte) content {
	return content{
		func(*pathset.Set) (*pathset.Set, error) { return paths, nil },
		func(*pathset.Set) ([]byte, error) { return blob, nil },
	}
}

func (s *Store) commit(ctx context.Context, name string, create bool, c Commit, next content) (Result, error) {
	if err := c.check(); err != nil {
		return Result{}, err
	}
	var result Result
	err := s.write(ctx, c.DryRun, func(r reader, tx *sqldb.Tx) error {
		set, parent, err := r.parent(ctx, name, create, c.Expect)
		if err != nil {
			return err
		}
		v, err := c.header(name, parent)
		if err != nil {
			return err
		}
		if result, err = r.derive(ctx, tx, v, parent, next); err != nil || tx == nil || !result.Changed() {
			return err
		}
		return tx.Advance(ctx, set, record.Version(result.Version))
	})
	if errors.Is(err, sqldb.ErrUnsure) {
		err = hint.Add(err, "once the server is back, 'registry verify --expect %s' exits 0 if %s was recorded and 1 if not", result.ID, result.Version)
	}
	if err != nil {
		return Result{}, err
	}
	return result, nil
}

// derive gives v, the child of parent, its content and id, and stores it unless
// tx is nil.
func (r reader) derive(ctx context.Context, tx *sqldb.Tx, v, parent Version, next content) (Result, error) {
	current, err := r.load(ctx, parent)
	if err != nil {
		return Result{}, err
	}
	paths, err := next.paths(current)
	switch {
	case err != nil:
		return Result{}, err
	case paths.Len() == 0:
		return Result{}, errEmptySet
	case paths.Hash() == current.Hash():
		return Result{Version: parent}, nil
	}
	packed := sync.OnceValues(func() ([]byte, error) { return next.blob(paths) })
	go func() { _, _ = packed() }() // while the nodes are written

	result := Result{Added: paths.Len()}
	if current.Len() > 0 {
		d := diff.Sets(current, paths)
		result.Added, result.Removed = d.Added().Len(), d.Removed().Len()
	}
	if tx != nil {
		err = writeNodes(ctx, tx, paths, current)
	}
	blob, packErr := packed()
	if err = errors.Join(err, packErr); err != nil {
		return Result{}, err
	}
	result.Version = v.withContent(paths, blob, current)
	result.ID = record.Version(result.Version).Sum(parent.ID)
	if tx != nil {
		err = tx.AddVersion(ctx, record.Version(result.Version), blob)
	}
	return result, err
}

// parent returns a set that may take a new version, and its latest one.
func (r reader) parent(ctx context.Context, name string, create bool, expect int) (record.Set, Version, error) {
	if create {
		set, err := r.lookUp(ctx, name)
		if set.Head > 0 {
			err = hint.Add(fmt.Errorf("the set %s already exists", name), "use 'registry update %s' to change it, or choose another name", name)
		}
		if set.Retired {
			err = errRetired(name)
		}
		return set, Version{}, err
	}
	set, err := r.set(ctx, name)
	switch {
	case err != nil:
		return set, Version{}, err
	case set.Retired:
		return set, Version{}, errRetired(name)
	case expect != 0 && expect != set.Head:
		return set, Version{}, hint.Add(fmt.Errorf("%w: expected %s to be at v%d, but it is at v%d", ErrConflict, name, expect, set.Head),
			"see what changed with 'registry log %s', and try again", name)
	}
	parent, err := r.version(ctx, name, set.Head)
	return set, parent, err
}

func errRetired(name string) error {
	return hint.Add(fmt.Errorf("the set %s is retired", name), "bring it back with 'registry retire %s --undo'", name)
}

func (c Commit) check() error {
	if !c.Date.IsZero() && (c.Date.Unix() < 0 || time.Until(c.Date) > maxClockSkew) {
		return hint.Add(fmt.Errorf("the date %s is in the future, or before 1970", c.Date.Format(time.RFC3339)), "check the year")
	}
	return errors.Join(checkText("author", c.Author), checkText("message", c.Message))
}

// header returns the next version after parent, so far without content.
func (c Commit) header(set string, parent Version) (Version, error) {
	now := record.Time(time.Now().Unix())
	v := Version{Set: set, Number: parent.Number + 1, Date: record.Time(c.Date.Unix()), Recorded: now, Author: c.Author, Message: c.Message}
	switch {
	case c.Date.IsZero() && now.Before(parent.Date): // the other machine's clock is ahead
		v.Date = parent.Date
	case c.Date.IsZero():
		v.Date = now
	case v.Date.Before(parent.Date):
		return v, hint.Add(fmt.Errorf("the date %s is before that of %s", v.Date.Format(time.RFC3339), parent),
			"give %s or later, or no date", parent.Date.Format(time.RFC3339))
	}
	return v, nil
}
