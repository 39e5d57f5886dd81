// Package testdb gives a test a place for a registry: a SQLite file or, if
// REGISTRY_TEST_POSTGRES holds a server's URL, a schema there. So the same tests
// run on both databases.
package testdb

import (
	"crypto/rand"
	"database/sql"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib" // the driver "pgx"
	_ "modernc.org/sqlite"             // the driver "sqlite"
)

// Server returns the URL of the PostgreSQL server to test on, or "" for SQLite.
func Server() string { return os.Getenv("REGISTRY_TEST_POSTGRES") }

// NeedPostgres skips the test unless there is a server.
func NeedPostgres(t testing.TB) {
	t.Helper()
	if Server() == "" {
		t.Skip("no PostgreSQL server: make test-postgres runs this")
	}
}

// NeedSQLite skips the test in a run on PostgreSQL.
func NeedSQLite(t testing.TB) {
	t.Helper()
	if Server() != "" {
		t.Skip("this is about SQLite: make test runs it")
	}
}

// New returns a location where there is no registry yet.
func New(t testing.TB) string {
	t.Helper()
	if Server() == "" {
		return filepath.Join(t.TempDir(), "odd ?name#%41.db")
	}
	schema := "t" + strings.ToLower(rand.Text())
	Exec(t, Server(), "CREATE SCHEMA "+schema)
	t.Cleanup(func() { Exec(t, Server(), "DROP SCHEMA "+schema+" CASCADE") })
	return Server() + "&search_path=" + schema
}

func isPostgres(location string) bool { return strings.HasPrefix(location, "postgres://") }

// Connect opens location directly, until the test ends.
func Connect(t testing.TB, location string) *sql.DB {
	t.Helper()
	db := connect(t, location)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func connect(t testing.TB, location string) *sql.DB {
	t.Helper()
	driver := "pgx"
	if !isPostgres(location) {
		driver, location = "sqlite", (&url.URL{Scheme: "file", Path: location}).String()
	}
	db, err := sql.Open(driver, location)
	if err != nil {
		t.Fatal(err)
	}
	return db
}

// Exec runs a statement behind the registry's back.
func Exec(t testing.TB, location, statement string, args ...any) {
	t.Helper()
	db := connect(t, location)
	defer func() { _ = db.Close() }()
	if _, err := db.Exec(statement, args...); err != nil {
		t.Fatalf("%s: %v", statement, err)
	}
}

// Int returns the one number that a query selects.
func Int(t testing.TB, location, query string) (n int) {
	t.Helper()
	db := connect(t, location)
	defer func() { _ = db.Close() }()
	if err := db.QueryRow(query).Scan(&n); err != nil {
		t.Fatalf("%s: %v", query, err)
	}
	return n
}

const beginPostgresWrite = "BEGIN; LOCK TABLE registry_sets IN EXCLUSIVE MODE"

// Lock takes the writers' lock of the registry at location, until the test ends.
func Lock(t testing.TB, location string) {
	t.Helper()
	conn, err := Connect(t, location).Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	statement := "BEGIN IMMEDIATE"
	if isPostgres(location) {
		statement = beginPostgresWrite
	}
	if _, err := conn.ExecContext(t.Context(), statement); err != nil {
		t.Fatal(err)
	}
}

// AwaitWriter returns once no write is under way at location. A server finishes a
// commit that it has heard, even if the client has been killed since. With SQLite the
// write ends with its process, and the journal is left for the product to recover.
func AwaitWriter(t testing.TB, location string) {
	t.Helper()
	if isPostgres(location) {
		Exec(t, location, beginPostgresWrite+"; COMMIT")
	}
}
