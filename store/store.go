// Package store keeps every version of named path sets, with their blobs, in a
// SQLite file or a PostgreSQL database, and reads them from bundles too.
//
// History only grows, and each change is one transaction. A blob is packed when
// content changes, decoded and compared before the commit, and returned
// unchanged for ever after. docs/internals/design.md has the invariants.
//
// # Where to start
//
// Most programs need only these names:
//
//   - [Open] opens a registry, and [Store.Snapshot] makes several reads see the same moment.
//   - [Store.Resolve] finds one version by a reference such as "cdn@prod", and [Store.Catalog]
//     finds one version of each of many sets.
//   - [Store.Load] returns a version's paths, and [Store.Blob] returns its blob.
//   - [Store.Diff] compares two versions, and [Store.Log] lists the versions of a set.
//   - [Store.Add] creates a set, and [Store.Update] changes its paths.
//   - [Store.Write] makes any number of changes as one, through the methods of [Tx].
//     Tags, recipes and retirements are changed there.
//
// The other names search, verify, copy or undo history, or read many versions in one batch.
package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"example.com/registry/internal/hint"
	"example.com/registry/store/internal/bundle"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/sqldb"
	"example.com/registry/store/internal/view"
)

// A Mode says what a Store may do.
type Mode int

// The modes. In every mode, opening a registry changes nothing.
const (
	ReadOnly  Mode = iota
	ReadWrite      // the registry must exist
	Create         // the first write makes the registry if need be
)

// DefaultLockTimeout is how long a Store waits for another writer by default.
const DefaultLockTimeout = 30 * time.Second

// Options configure [Open].
type Options struct {
	Mode        Mode
	LockTimeout time.Duration

	// Progress, if not nil, is called often during Verify, Bundle, Pull and rebuilds.
	Progress func(stage string, done, total int)
	// Waiting, if not nil, is called on another goroutine once a wait for the lock has lasted a moment.
	Waiting func()
	// Migrated, if not nil, is called once a write has committed a newer schema, which older releases refuse.
	Migrated func(from, to int)
}

// A Store is an open registry or bundle. It is safe for concurrent use, and any
// number of processes may use one registry. Each call sees one moment, and
// [Store.Snapshot] makes several calls see the same.
type Store struct {
	src          record.Source
	snapshot     *view.View // nil unless the Store is one
	name         string
	options      Options
	db           *sqldb.DB // nil for a bundle
	checkStorage func(context.Context) ([]string, error)
	closer       io.Closer // nil for a snapshot

	holdsLock bool // it is the snapshot of a write, and must not wait for that to end
}

// view returns the view through which one call reads the registry.
func (s *Store) view() *view.View {
	if s.snapshot != nil {
		return s.snapshot
	}
	return view.New(s.src)
}

// Snapshot returns a read-only Store in which each set stays as it was when it was
// first read. A call about many sets, such as [Store.List], reads all sets at one
// moment, so that all later calls agree with it. A snapshot holds no lock, keeps the
// headers that it has read, and needs no closing.
func (s *Store) Snapshot() *Store { return s.withView(s.view()) }

func (s *Store) withView(v *view.View) *Store {
	snapshot := *s
	snapshot.snapshot, snapshot.closer = v, nil
	snapshot.options.Mode = ReadOnly
	return &snapshot
}

// Empty returns a Store that has no sets and no location, and so takes only dry runs.
func Empty() *Store {
	return &Store{
		src:          record.Empty(),
		name:         "an empty registry",
		options:      Options{Progress: func(string, int, int) {}},
		checkStorage: func(context.Context) ([]string, error) { return nil, nil },
	}
}

// Open opens the registry at location: a SQLite file, a postgres:// URL, or a
// bundle, which can only be read. It refuses, untouched, a database from a newer
// release or from another program.
func Open(ctx context.Context, location string, o Options) (*Store, error) {
	if o.Progress == nil {
		o.Progress = func(string, int, int) {}
	}
	db, name, err := sqldb.Open(ctx, location, sqldb.Options{
		Write:       o.Mode != ReadOnly,
		Create:      o.Mode == Create,
		LockTimeout: cmp.Or(o.LockTimeout, DefaultLockTimeout),
		Waiting:     o.Waiting,
		Migrated:    o.Migrated,
	})
	s := &Store{name: name, options: o}
	if err == nil {
		s.src, s.db, s.checkStorage, s.closer = db, db, db.Check, db
	} else if errors.Is(err, sqldb.ErrNotSQLite) {
		err = s.openBundle(location)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return s, nil
}

func (s *Store) openBundle(name string) error {
	file, err := os.Open(name)
	if err != nil {
		return err
	}
	info, err := file.Stat()
	var b *bundle.Reader
	if err == nil {
		b, err = bundle.Open(file, info.Size())
	}
	switch {
	case errors.Is(err, bundle.ErrNotBundle):
		err = sqldb.ErrNotSQLite
	case err == nil && s.options.Mode != ReadOnly:
		err = hint.New("a bundle cannot be changed", "pull it into a registry, and change that")
	case err == nil:
		s.src, s.checkStorage, s.closer = b, b.Check, file
		return nil
	}
	return errors.Join(err, file.Close())
}

// Close releases the Store's files and connections.
func (s *Store) Close() error {
	if s.closer == nil {
		return nil
	}
	return s.closer.Close()
}
