// Package sqldb keeps a registry's records in SQLite or PostgreSQL. The
// statements are the same for both; sqlite.go and postgres.go hold what differs.
package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"sync/atomic"
	"time"

	"github.com/pressly/goose/v3"

	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

var (
	// ErrNotSQLite reports a file that is no SQLite database. It may be a bundle.
	ErrNotSQLite = hint.For(errors.New("not a registry or a bundle"), hint.NotARegistry, "")
	// ErrUnsure reports a commit whose outcome was not heard.
	ErrUnsure = errors.New("the outcome is unknown: the change is either whole or absent")
	// ErrMissing reports that there is no registry at a location yet.
	ErrMissing = hint.For(errors.New("no registry here"), hint.NoRegistry, "")

	errForeign = hint.For(errors.New("this database belongs to another program"), hint.ForeignDatabase, "")
)

// A dialect is what differs between the databases.
type dialect interface {
	// open returns a pool of connections.
	open(ctx context.Context) (*sql.DB, error)
	// isSame reports whether other is known to be the same registry.
	isSame(other dialect) bool
	// hasSchemaTable fails on another program's database.
	hasSchemaTable(ctx context.Context, r reader) (bool, error)
	// beforeRead returns a statement that must share a transaction with each read, or "".
	beforeRead() string
	// lockWrites excludes other writers until tx ends. If the registry is yet to
	// be made, it excludes others who would make it.
	lockWrites(ctx context.Context, tx *Tx, making bool) error
	// awaitWriter returns once the write that is under way, if any, has ended. It needs no right to write.
	awaitWriter(ctx context.Context, pool *sql.DB) error
	// migrations returns goose's dialect, and the directory of migrations.FS.
	migrations() (goose.Dialect, string)
	// beforeCommit returns a statement to run then, or "".
	beforeCommit() string
	// afterFailure tidies up on the connection of a write that was rolled back.
	afterFailure(ctx context.Context, conn *sql.Conn)
	// These return a test for membership in $1, and the value of $1.
	anyNumber(list []int64) (test string, arg any)
	anyText(list []string) (test string, arg any)
	anyHash(list []pathset.Hash) (test string, arg any)
	// inSpans returns a query for the rows of a table whose set_name and number lie
	// in one of the spans. Those of a span come in order.
	inSpans(selected, table string, spans []record.Span) (query string, args []any)
	// plainArgs returns those of a query that has no parameter, and gives numbers or text.
	plainArgs() []any
	// rowsPerInsert is how many rows one statement should carry.
	rowsPerInsert() int
	// prepares reports whether a transaction should prepare its statements.
	prepares() bool
	// explain adds the kind of failure and a hint to a driver's error.
	explain(err error, committing bool) error
	// checkStorage lists the damage below the level of rows.
	checkStorage(ctx context.Context, r reader) ([]string, error)
	// checkCurrent fails if the database is a copy that no longer follows its original.
	checkCurrent(ctx context.Context, r reader) error
	backup(ctx context.Context, pool *sql.DB, file string) error
}

// Options say how to open a database.
type Options struct {
	Write       bool
	Create      bool // if there is no registry, make one at the first write
	LockTimeout time.Duration
	Waiting     func()             // if not nil, is called once a wait for the lock has lasted a moment
	Migrated    func(from, to int) // if not nil, is called once a migration is committed
}

// announceWait calls Waiting in a moment, unless the function that it returns is called first.
func (o Options) announceWait() (stop func()) {
	if o.Waiting == nil {
		return func() {}
	}
	timer := time.AfterFunc(500*time.Millisecond, o.Waiting)
	return func() { timer.Stop() }
}

// lockMilliseconds returns the timeout as both databases take it: in 32 bits,
// which is almost 25 days, and not zero, which to PostgreSQL means for ever.
func (o Options) lockMilliseconds() int64 {
	return min(max(1, o.LockTimeout.Milliseconds()), math.MaxInt32)
}

func (o Options) errLocked() error {
	return hint.For(fmt.Errorf("%w: the registry stayed locked for %v", record.ErrConflict, o.LockTimeout),
		hint.Locked, "")
}

// A DB is an open registry. It is safe for concurrent use.
type DB struct {
	reader
	pool    *sql.DB
	options Options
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
	pool, err := d.open(ctx)
	if err != nil {
		return nil, name, err
	}
	db = &DB{reader{poolQuerier{pool, d.beforeRead()}, d, new(atomic.Int64)}, pool, o}
	stop := o.announceWait() // a SQLite writer keeps readers out while it commits
	exists, err := db.Exists(ctx)
	stop()
	if err == nil && !exists && !o.Create {
		err = ErrMissing
	}
	if err != nil {
		return nil, name, errors.Join(err, pool.Close())
	}
	return db, name, nil
}

// Close closes every connection.
func (db *DB) Close() error { return db.pool.Close() }

// IsSame reports whether other is known to be the same registry.
func (db *DB) IsSame(other *DB) bool { return other != nil && db.dialect.isSame(other.dialect) }

// AwaitWriter returns once the write that is under way, if any, is committed or rolled back.
func (db *DB) AwaitWriter(ctx context.Context) error {
	stop := db.options.announceWait()
	defer stop()
	return db.dialect.explain(db.dialect.awaitWriter(ctx, db.pool), false)
}

// CheckCurrent fails if the database is a copy that no longer follows its original.
func (db *DB) CheckCurrent(ctx context.Context) error { return db.dialect.checkCurrent(ctx, db.reader) }

// OperationIDs returns the ids of the operations from first to last, the newest first.
func (db *DB) OperationIDs(ctx context.Context, first, last int) (ids []pathset.Hash, _ error) {
	var id pathset.Hash
	const query = "SELECT id FROM registry_operations WHERE number BETWEEN $1 AND $2 ORDER BY number DESC"
	err := db.each(ctx, query, []any{first, last}, []any{(*hashColumn)(&id)}, func() { ids = append(ids, id) })
	return ids, err
}

// Backup writes a consistent copy to file, which must be empty or absent.
func (db *DB) Backup(ctx context.Context, file string) error {
	return db.dialect.explain(db.dialect.backup(ctx, db.pool, file), false)
}

// A poolQuerier runs each query on its own.
type poolQuerier struct {
	pool  *sql.DB
	setUp string
}

func (p poolQuerier) query(ctx context.Context, text string, args []any) (*sql.Rows, func(), error) {
	if p.setUp == "" {
		rows, err := p.pool.QueryContext(ctx, text, args...)
		return rows, func() {}, err
	}
	tx, err := p.pool.BeginTx(ctx, nil)
	if err != nil {
		return nil, func() {}, err
	}
	done := func() { _ = tx.Rollback() } // it has only read
	if _, err := tx.ExecContext(ctx, p.setUp); err != nil {
		return nil, done, err
	}
	rows, err := tx.QueryContext(ctx, text, args...)
	return rows, done, err
}
