package sqldb

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/pressly/goose/v3"
	driver "modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"

	"example.com/registry/internal/atomicfile"
	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// applicationID marks a file as a registry. It spells "RGST".
const applicationID = 0x52475354

type sqlite struct {
	Options
	path string // absolute, and without links
}

func newSQLite(ctx context.Context, file string, o Options) (*sqlite, error) {
	path, err := atomicfile.RealPath(file)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, hint.For(ErrMissing, hint.NoDirectory, "")
	}
	var info fs.FileInfo
	if err == nil {
		info, err = os.Stat(path)
	}
	d := &sqlite{o, path}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return d, nil
	case err != nil:
		return nil, hint.For(cmp.Or(errors.Unwrap(err), err), hint.Unreachable, "")
	case !info.Mode().IsRegular():
		return nil, hint.For(errors.New("not a regular file"), hint.NotAFile, "")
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
	case err == nil && id == 0 && hasOurTables(ctx, pool):
		return nil // restored from a dump, which leaves the id out
	case err == nil && id != applicationID:
		return errForeign
	case sqliteCode(err) == codes.SQLITE_NOTADB:
		return ErrNotSQLite
	}
	return nil // without locks, other errors may only mean that a write is under way
}

func hasOurTables(ctx context.Context, pool *sql.DB) bool {
	var found int
	err := pool.QueryRowContext(ctx, "SELECT count(*) FROM sqlite_schema WHERE name IN "+ourTables).Scan(&found)
	return err == nil && found == tableCount
}

func (d *sqlite) connect(query string) *sql.DB {
	path := "/" + strings.TrimPrefix(filepath.ToSlash(d.path), "/")
	address := url.URL{Scheme: "file", Path: path, RawQuery: query}
	pool, _ := sql.Open("sqlite", address.String()) // the driver is linked in
	return pool
}

func (d *sqlite) open(context.Context) (*sql.DB, error) {
	// A reader also asks for write access, and SQLite settles for less if it must.
	// Only so can it roll back what a killed writer left half done.
	mode := "rw"
	if d.Create {
		mode = "rwc&_pragma=page_size(2048)" // small pages waste least around blobs of a few kilobytes
	}
	// Without fullfsync, a sync on macOS stops at the drive's cache.
	query := fmt.Sprintf("mode=%s&_pragma=busy_timeout(%d)&_pragma=fullfsync(1)", mode, d.lockMilliseconds())
	if d.Write {
		query += "&_txlock=immediate&_pragma=foreign_keys(1)&_pragma=synchronous(EXTRA)"
	}
	return d.connect(query), nil
}

func (d *sqlite) isSame(other dialect) bool {
	o, ok := other.(*sqlite)
	return ok && atomicfile.SameFile(d.path, o.path)
}

func (*sqlite) beforeRead() string { return "" }

func (*sqlite) prepares() bool { return true }

func (*sqlite) migrations() (goose.Dialect, string) { return goose.DialectSQLite3, "sqlite" }

func (d *sqlite) hasSchemaTable(ctx context.Context, r reader) (bool, error) {
	if _, err := os.Stat(d.path); errors.Is(err, fs.ErrNotExist) {
		return false, nil // connecting would create it
	}
	found, err := r.number(ctx, "SELECT count(*) FROM sqlite_schema WHERE name = '"+schemaTable+"'")
	return found > 0, err
}

// lockWrites needs no more lock than BEGIN IMMEDIATE has taken.
//
// A write that outgrows the page cache tries to keep readers out, so that it can
// spill into the file. It would wait the whole timeout for that at each page, and
// then go on in memory all the same. So it does not wait until it commits.
func (*sqlite) lockWrites(ctx context.Context, tx *Tx, making bool) error {
	if err := tx.exec(ctx, "PRAGMA busy_timeout = 0", nil); err != nil || !making {
		return err
	}
	return tx.exec(ctx, fmt.Sprint("PRAGMA application_id = ", applicationID), nil)
}

// awaitWriter leaves it to the next read, which a commit under way keeps out.
func (*sqlite) awaitWriter(context.Context, *sql.DB) error { return nil }

func (d *sqlite) beforeCommit() string {
	return fmt.Sprint("PRAGMA busy_timeout = ", d.lockMilliseconds())
}

// afterFailure reads, since a write that has run out of disk leaves its journal for
// the next reader to roll back, and the next may have no right to. If that fails,
// the journal stays as after a crash.
func (d *sqlite) afterFailure(ctx context.Context, conn *sql.Conn) {
	for _, statement := range []string{"PRAGMA busy_timeout = 0", "SELECT count(*) FROM sqlite_schema", d.beforeCommit()} {
		_, _ = conn.ExecContext(ctx, statement)
	}
}

// Lists go in as JSON, since binding many values takes the driver quadratic time.
const inList = "IN (SELECT value FROM json_each($1))"

func asJSON[T int64 | string | [3]string](list []T) string {
	text, _ := json.Marshal(list) // which cannot fail on these types
	return string(text)
}

func (*sqlite) anyNumber(list []int64) (string, any) { return inList, asJSON(list) }
func (*sqlite) anyText(list []string) (string, any)  { return inList, asJSON(list) }

func (*sqlite) anyHash(list []pathset.Hash) (string, any) {
	digests := make([]string, len(list))
	for i, digest := range list {
		digests[i] = digest.String()
	}
	return "IN (SELECT unhex(value) FROM json_each($1))", asJSON(digests)
}

func (*sqlite) inSpans(selected, table string, spans []record.Span) (string, []any) {
	list := make([][3]string, len(spans))
	for i, s := range spans {
		list[i] = [3]string{s.Set, strconv.Itoa(s.First), strconv.Itoa(s.Last)}
	}
	// CROSS JOIN fixes the order of the loops, and the inner one follows the primary key.
	const query = `SELECT %s FROM (SELECT value AS span FROM json_each($1)) CROSS JOIN %s
		WHERE set_name = span->>0 AND number BETWEEN CAST(span->>1 AS INTEGER) AND CAST(span->>2 AS INTEGER)`
	return fmt.Sprintf(query, selected, table), []any{asJSON(list)}
}

func (*sqlite) plainArgs() []any { return nil }

// rowsPerInsert is small because the driver binds in quadratic time.
func (*sqlite) rowsPerInsert() int { return 8 }

func sqliteCode(err error) int { return extendedCode(err) & 0xff }

func extendedCode(err error) int {
	if e, ok := errors.AsType[*driver.Error](err); ok {
		return e.Code()
	}
	return codes.SQLITE_OK
}

// precedesCommit reports whether an I/O error can only come while the journal still
// stands. Deleting the journal is the commit, and a sync and an unlock follow it.
func precedesCommit(err error) bool {
	return extendedCode(err) == codes.SQLITE_IOERR_WRITE || extendedCode(err) == codes.SQLITE_IOERR_FSYNC
}

// cannotRecover reports whether err comes of a journal that this process may not roll
// back, for want of access to the file, the journal or the directory.
func (d *sqlite) cannotRecover(err error) bool {
	switch extendedCode(err) {
	case codes.SQLITE_READONLY_ROLLBACK, codes.SQLITE_CANTOPEN, codes.SQLITE_IOERR_DELETE:
		_, err := os.Stat(d.path + "-journal")
		return err == nil
	}
	return false
}

func (d *sqlite) explain(err error, committing bool) error {
	if committing && sqliteCode(err) == codes.SQLITE_IOERR && !precedesCommit(err) {
		return fmt.Errorf("%s: the disk failed during the commit, so %w (%w)", d.path, ErrUnsure, err)
	}
	if d.cannotRecover(err) {
		return hint.For(fmt.Errorf("an unfinished write must be rolled back from %s-journal (%w)", d.path, err),
			hint.HotJournal, "")
	}
	switch sqliteCode(err) {
	case codes.SQLITE_BUSY:
		return d.errLocked()
	case codes.SQLITE_CORRUPT, codes.SQLITE_NOTADB:
		return record.Damaged("%w", err)
	case codes.SQLITE_FULL, codes.SQLITE_IOERR:
		return hint.Add(fmt.Errorf("%s: %w", d.path, err),
			"check that the disk is not full and that no file size limit applies")
	case codes.SQLITE_READONLY, codes.SQLITE_CANTOPEN, codes.SQLITE_PERM:
		return hint.Add(fmt.Errorf("%s: %w", d.path, err),
			"check that the directory exists; changing a registry, or recovering it after a crash, "+
				"needs write access to the file and its directory")
	}
	return err
}

func (*sqlite) checkCurrent(context.Context, reader) error { return nil }

func (*sqlite) checkStorage(ctx context.Context, r reader) ([]string, error) {
	return r.texts(ctx, "SELECT 'SQLite: ' || integrity_check FROM pragma_integrity_check WHERE integrity_check <> 'ok'")
}

func (d *sqlite) backup(ctx context.Context, pool *sql.DB, file string) error {
	file, err := atomicfile.RealPath(file) // also so that it cannot be taken for a URI
	if err != nil {
		return err
	}
	registry, err := os.Stat(d.path)
	if err != nil {
		return err
	}
	if old, err := os.Stat(file); err == nil && old.Size() > 0 {
		return hint.Add(fmt.Errorf("%s: %w", file, fs.ErrExist), "choose another name")
	}
	if err := os.WriteFile(file, nil, 0o600); err != nil {
		return err
	}
	if err := atomicfile.Restrict(file, registry); err != nil {
		return err
	}
	_, err = pool.ExecContext(ctx, "VACUUM INTO $1", file)
	if code := sqliteCode(err); code == codes.SQLITE_FULL || code == codes.SQLITE_IOERR {
		// The driver's error is only quoted, or explain would blame the registry.
		return &fs.PathError{Op: "write", Path: file, Err: errors.New(err.Error())}
	}
	return err
}
