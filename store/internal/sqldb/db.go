// Package sqldb keeps a registry's records in SQLite or PostgreSQL. The
// statements are the same for both; sqlite.go and postgres.go hold what differs.
package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"sync/atomic"
	"time"

	"github.com/pressly/goose/v3"

	"example.com/registry/internal/base/hint"
	"example.com/registry/migrations"
	"example.com/registry/store/internal/record"
)

// schemaVersion is the last migration, and schemaTable is where goose notes it.
const (
	schemaVersion = 1
	schemaTable   = "registry_schema"
)

var (
	// ErrNotSQLite reports a file that is no SQLite database. It may be a bundle.
	ErrNotSQLite = hint.New("not a registry or a bundle", "check --db; lists, blobs and certificates go in arguments")
	// ErrUnsure reports a commit whose outcome was not heard.
	ErrUnsure = errors.New("the connection was lost during the commit, so the change is either whole or absent")
	// ErrMissing reports that there is no registry at a location yet.
	ErrMissing = hint.New("no registry here", "create one with 'registry add NAME FILE', or name another with --db or REGISTRY_DB")

	errForeign = hint.New("this database belongs to another program", "name a registry, or a new place for one, with --db")
)

// A dialect is what differs between the databases.
type dialect interface {
	// open returns a pool of connections, which may all be made later.
	open() *sql.DB
	// hasSchemaTable fails on another program's database.
	hasSchemaTable(ctx context.Context, pool *sql.DB) (bool, error)
	// lockSchema excludes other migrations until the one connection of pool closes.
	lockSchema(ctx context.Context, pool *sql.DB) (goose.Dialect, fs.FS, error)
	// lockWrites excludes other writers until tx ends.
	lockWrites(ctx context.Context, tx *sql.Tx) error
	// anyOf returns a test for membership in $1, and $1's value. The list is a
	// []int64 or a []string.
	anyOf(list any) (test string, arg any, err error)
	// rowsPerInsert is how many rows one statement should carry.
	rowsPerInsert() int
	// explain adds the kind of failure and a hint to a driver's error.
	explain(err error, committing bool) error
	// checkStorage lists the damage below the level of rows.
	checkStorage(ctx context.Context, r Reader) ([]string, error)
	backup(ctx context.Context, pool *sql.DB, file string) error
}

// Options say how to open a database.
type Options struct {
	Write       bool
	Create      bool // if there is no registry, make one at the first write
	LockTimeout time.Duration
}

// A DB is an open registry. It is safe for concurrent use.
type DB struct {
	Reader
	pool  *sql.DB
	ready atomic.Bool // the schema is known to be in place
}

// Open opens the SQLite file or PostgreSQL URL at location, without changing it.
// It also returns a name for messages, which holds no password.
func Open(ctx context.Context, location string, o Options) (db *DB, name string, err error) {
	var d dialect
	if isURL(location) {
		d, name, err = newPostgres(location, o)
	} else {
		name = location
		d, err = newSQLite(ctx, location, o)
	}
	if err != nil {
		return nil, name, err
	}
	pool := d.open()
	db = &DB{Reader: Reader{pool, d}, pool: pool}
	ready, err := db.isReady(ctx)
	if err == nil && !ready && !o.Create {
		err = ErrMissing
	}
	if err != nil {
		return nil, name, errors.Join(err, pool.Close())
	}
	return db, name, nil
}

// Close closes every connection.
func (db *DB) Close() error { return db.pool.Close() }

// isReady reports whether the schema is in place. It does not ask goose, which
// would create its table in any database and accept a newer one.
func (db *DB) isReady(ctx context.Context) (bool, error) {
	if db.ready.Load() {
		return true, nil
	}
	found, err := db.dialect.hasSchemaTable(ctx, db.pool)
	var version int
	if found {
		err = db.pool.QueryRowContext(ctx, "SELECT coalesce(max(version_id), 0) FROM "+schemaTable).Scan(&version)
	}
	switch {
	case err != nil:
		return false, db.dialect.explain(err, false)
	case version > schemaVersion:
		return false, hint.Add(fmt.Errorf("schema version %d is from a newer release; this one knows up to %d", version, schemaVersion),
			"upgrade registry")
	}
	db.ready.Store(version == schemaVersion)
	return version == schemaVersion, nil
}

// Sets is Reader.Sets, and finds none in a registry that is yet to be made.
func (db *DB) Sets(ctx context.Context, name string) ([]record.Set, error) {
	if ready, err := db.isReady(ctx); !ready {
		return nil, err
	}
	return db.Reader.Sets(ctx, name)
}

// migrate brings the schema up to date. Goose is not safe across processes, so
// it runs on one connection that holds a lock throughout.
func (db *DB) migrate(ctx context.Context) (err error) {
	pool := db.dialect.open()
	pool.SetMaxOpenConns(1)
	defer func() { err = errors.Join(err, pool.Close()) }()
	kind, files, err := db.dialect.lockSchema(ctx, pool)
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(kind, pool, files, goose.WithTableName(schemaTable), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	_, err = provider.Up(ctx)
	return err
}

func migrationsIn(dir string, kind goose.Dialect) (goose.Dialect, fs.FS, error) {
	files, err := fs.Sub(migrations.FS, dir)
	return kind, files, err
}

// Write runs change in one transaction, as the only writer, and commits if it
// returns nil.
func (db *DB) Write(ctx context.Context, change func(*Tx) error) error {
	if ready, err := db.isReady(ctx); err != nil {
		return err
	} else if !ready {
		if err := db.migrate(ctx); err != nil {
			return db.dialect.explain(err, false)
		}
	}
	// Cancelling must not cut a commit short, or its outcome would be unknown.
	tx, err := db.pool.BeginTx(context.WithoutCancel(ctx), nil)
	if err != nil {
		return db.dialect.explain(err, false)
	}
	defer func() { _ = tx.Rollback() }() // harmless after a commit
	if err := db.dialect.lockWrites(ctx, tx); err != nil {
		return db.dialect.explain(err, false)
	}
	if err := change(&Tx{Reader{tx, db.dialect}, tx}); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return db.dialect.explain(tx.Commit(), true)
}

// Backup writes a consistent copy to file, which must be empty or absent.
func (db *DB) Backup(ctx context.Context, file string) error {
	return db.dialect.explain(db.dialect.backup(ctx, db.pool, file), false)
}

func lockedError(timeout time.Duration) error {
	return hint.Add(fmt.Errorf("%w: the registry stayed locked for %v", record.ErrConflict, timeout),
		"try again, wait longer with --lock-timeout, or end the process that holds the lock")
}
