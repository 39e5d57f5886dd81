package sqldb

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/pressly/goose/v3"
	driver "modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"

	"example.com/registry/internal/base/hint"
	"example.com/registry/store/internal/record"
)

// applicationID marks a file as a registry. It spells "RGST".
const applicationID = 0x52475354

type sqlite struct {
	Options
	path string // absolute
}

func newSQLite(ctx context.Context, file string, o Options) (*sqlite, error) {
	path, err := filepath.Abs(file)
	if err != nil {
		return nil, err
	}
	d := &sqlite{o, path}
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist):
		return d, nil
	case err != nil:
		return nil, hint.Add(errors.Unwrap(err), "check --db and the permissions on the way to it")
	case !info.Mode().IsRegular():
		return nil, hint.New("not a regular file", "give --db the name of a file")
	case info.Size() == 0:
		return d, nil
	}
	return d, d.sniff(ctx)
}

// sniff refuses a foreign file before a normal connection could recover or
// checkpoint it. It goes through SQLite because closing a descriptor of our own
// would drop the locks of every connection in this process.
func (d *sqlite) sniff(ctx context.Context) error {
	pool := d.connect("mode=ro&immutable=1")
	defer func() { _ = pool.Close() }()
	var id int
	err := pool.QueryRowContext(ctx, "PRAGMA application_id").Scan(&id)
	switch {
	case err == nil && id != applicationID:
		return errForeign
	case sqliteCode(err) == codes.SQLITE_NOTADB:
		return ErrNotSQLite
	}
	return nil // without locks, other errors may only mean that a write is under way
}

func (d *sqlite) connect(query string) *sql.DB {
	path := "/" + strings.TrimPrefix(filepath.ToSlash(d.path), "/")
	pool, _ := sql.Open("sqlite", (&url.URL{Scheme: "file", Path: path, RawQuery: query}).String()) // the driver is linked in
	return pool
}

func (d *sqlite) open() *sql.DB {
	// A reader also asks for write access, and SQLite settles for less if it must.
	// Only so can it roll back what a killed writer left half done.
	query := fmt.Sprintf("mode=rw&_pragma=busy_timeout(%d)", d.LockTimeout.Milliseconds())
	if d.Create {
		query = strings.Replace(query, "mode=rw", "mode=rwc", 1)
	}
	if d.Write {
		query += "&_txlock=immediate&_pragma=foreign_keys(1)&_pragma=synchronous(EXTRA)"
	}
	return d.connect(query)
}

func (d *sqlite) hasSchemaTable(ctx context.Context, pool *sql.DB) (found bool, err error) {
	if _, err := os.Stat(d.path); errors.Is(err, fs.ErrNotExist) {
		return false, nil // connecting would create it
	}
	err = pool.QueryRowContext(ctx, "SELECT count(*) FROM sqlite_schema WHERE name = '"+schemaTable+"'").Scan(&found)
	return found, err
}

func (d *sqlite) lockSchema(ctx context.Context, pool *sql.DB) (goose.Dialect, fs.FS, error) {
	// Exclusive mode keeps the lock after COMMIT. It is set only once the lock is
	// held, since two connections that wait in that mode deadlock. Small pages
	// waste least around blobs of a few kilobytes.
	_, err := pool.ExecContext(ctx, fmt.Sprintf(`PRAGMA page_size = 2048; BEGIN EXCLUSIVE;
		PRAGMA locking_mode = EXCLUSIVE; PRAGMA application_id = %d; COMMIT`, applicationID))
	if err != nil {
		return "", nil, err
	}
	return migrationsIn("sqlite", goose.DialectSQLite3)
}

// lockWrites has nothing to add to BEGIN IMMEDIATE.
func (*sqlite) lockWrites(context.Context, *sql.Tx) error { return nil }

func (*sqlite) anyOf(list any) (string, any, error) {
	text, err := json.Marshal(list)
	return "IN (SELECT value FROM json_each($1))", string(text), err
}

// rowsPerInsert is small because the driver binds in quadratic time.
func (*sqlite) rowsPerInsert() int { return 8 }

func sqliteCode(err error) int {
	if e, ok := errors.AsType[*driver.Error](err); ok {
		return e.Code() & 0xff
	}
	return codes.SQLITE_OK
}

func (d *sqlite) explain(err error, _ bool) error {
	switch sqliteCode(err) {
	case codes.SQLITE_BUSY:
		return lockedError(d.LockTimeout)
	case codes.SQLITE_CORRUPT, codes.SQLITE_NOTADB:
		return record.Damaged("%w", err)
	case codes.SQLITE_FULL, codes.SQLITE_IOERR:
		return hint.Add(fmt.Errorf("%s: %w", d.path, err), "check that the disk is not full and that no file size limit applies")
	case codes.SQLITE_READONLY, codes.SQLITE_CANTOPEN, codes.SQLITE_PERM:
		return hint.Add(fmt.Errorf("%s: %w", d.path, err),
			"check that the directory exists; changing a registry, or recovering it after a crash, needs write access to the file and its directory")
	}
	return err
}

func (*sqlite) checkStorage(ctx context.Context, r Reader) ([]string, error) {
	return r.texts(ctx, "SELECT 'SQLite: ' || integrity_check FROM pragma_integrity_check WHERE integrity_check <> 'ok'")
}

func (*sqlite) backup(ctx context.Context, pool *sql.DB, file string) error {
	file, err := filepath.Abs(file) // so that it cannot be taken for a URI
	if err == nil {
		_, err = pool.ExecContext(ctx, "VACUUM INTO $1", file)
	}
	return err
}
