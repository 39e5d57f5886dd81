// Package store keeps every version of named path sets, with their blobs, in a
// SQLite file or a PostgreSQL database, and reads them from bundles too.
//
// History only grows, and each change is one transaction. A blob is packed when
// content changes, decoded and compared before the commit, and returned
// unchanged for ever after. docs/design.md has the invariants and the schema.
package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/bundle"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/sqldb"
)

// A Mode says what a Store may do.
type Mode int

// The modes. Opening changes nothing in any of them.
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
}

// A source holds records: a database, a transaction on one, or a bundle. Every
// read in this package goes through it. What is missing is left out.
type source interface {
	nodeSource
	Words(ctx context.Context, ids []record.WordID, found func(record.WordID, string)) error
	Sets(ctx context.Context, name string) ([]record.Set, error)
	Heads(ctx context.Context) ([]record.Version, error)
	Versions(ctx context.Context, set string, newest, oldest int) ([]record.Version, error)
	Marks(ctx context.Context, set record.Set) ([]record.Mark, error)
	Blob(ctx context.Context, v record.Version) ([]byte, error)
	Build(ctx context.Context, v record.Version) (record.Build, error)
	Recipes(ctx context.Context) (map[string]string, error)
}

type nodeSource interface {
	NodeCount(ctx context.Context) (int, error)
	// Locate returns, for each hash, nodes among which is the one with that hash.
	Locate(ctx context.Context, hashes []pathset.Hash) (map[pathset.Hash][]pathset.NodeID, error)
	Bodies(ctx context.Context, ids []pathset.NodeID, found func(pathset.NodeID, []byte)) error
}

// A reader adds meaning and checks to a source.
type reader struct{ src source }

// A Store is an open registry or bundle. It is safe for concurrent use, and any
// number of processes may use one registry.
type Store struct {
	reader
	name    string
	options Options
	db      *sqldb.DB // nil for a bundle
	check   func(context.Context) ([]string, error)
	closer  io.Closer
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
	})
	s := &Store{name: name, options: o}
	if err == nil {
		s.src, s.db, s.check, s.closer = db, db, db.Check, db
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
		s.src, s.check, s.closer = b, b.Check, file
		return nil
	}
	return errors.Join(err, file.Close())
}

// Close releases the Store's files and connections.
func (s *Store) Close() error { return s.closer.Close() }
