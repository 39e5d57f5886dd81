package testdb

import (
	"database/sql"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pressly/goose/v3"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/migrations"
)

// Release returns a location that holds testdata/release-N in schema N. For
// PostgreSQL, it applies the migrations up to that one and copies the rows.
func Release(t testing.TB, schema int) string {
	t.Helper()
	dir := filepath.Join(corpus.ProjectRoot(), "testdata", fmt.Sprint("release-", schema))
	data := corpus.Read(t, filepath.Join(dir, "registry.sqlite"))
	file := filepath.Join(t.TempDir(), "release.db")
	check(t, os.WriteFile(file, data, 0o644))
	if Server() == "" {
		return file
	}
	location := New(t)
	from, to := connect(t, file), connect(t, location)
	defer func() { _, _ = from.Close(), to.Close() }()
	files, err := fs.Sub(migrations.FS, "postgres")
	check(t, err)
	provider, err := goose.NewProvider(goose.DialectPostgres, to, files, goose.WithTableName("registry_schema"))
	check(t, err)
	_, err = provider.UpTo(t.Context(), int64(schema))
	check(t, err)
	for _, table := range []string{"words", "nodes", "blobs", "sets", "versions", "marks"} {
		columns, rows := Rows(t, from, "registry_"+table)
		var places []string
		for i := range columns {
			places = append(places, fmt.Sprint("$", i+1))
		}
		for _, row := range rows {
			_, err := to.Exec("INSERT INTO registry_"+table+" VALUES ("+strings.Join(places, ", ")+")", row...)
			check(t, err)
		}
	}
	return location
}

// Rows returns all of a table, in a form that can be bound again.
func Rows(t testing.TB, db *sql.DB, table string) (columns []string, all [][]any) {
	t.Helper()
	rows, err := db.Query("SELECT * FROM " + table)
	check(t, err)
	defer func() { _ = rows.Close() }()
	columns, err = rows.Columns()
	check(t, err)
	for rows.Next() {
		row, into := make([]any, len(columns)), make([]any, len(columns))
		for i := range row {
			into[i] = &row[i]
		}
		check(t, rows.Scan(into...))
		for i, value := range row {
			if b, ok := value.([]byte); ok && len(b) == 0 { // which would be bound as NULL
				row[i] = []byte{}
			}
		}
		all = append(all, row)
	}
	check(t, rows.Err())
	return columns, all
}

// Schema returns the version of the schema at location.
func Schema(t testing.TB, location string) int {
	t.Helper()
	return Int(t, location, "SELECT max(version_id) FROM registry_schema")
}

// Writing returns a function that reports whether a write is under way at location.
func Writing(t testing.TB, location string) func() bool {
	t.Helper()
	if !isPostgres(location) {
		return func() bool {
			_, err := os.Stat(location + "-journal")
			return err == nil
		}
	}
	db := Connect(t, location)
	return func() (writing bool) {
		check(t, db.QueryRow(`SELECT EXISTS (SELECT 1 FROM pg_locks
			WHERE relation = 'registry_sets'::regclass AND mode = 'ExclusiveLock' AND granted)`).Scan(&writing))
		return writing
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
