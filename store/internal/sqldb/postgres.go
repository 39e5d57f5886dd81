package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"

	"example.com/registry/internal/base/hint"
)

// connectTimeout applies unless connect_timeout or PGCONNECT_TIMEOUT is set.
const connectTimeout = 4 * time.Second

type postgres struct {
	Options
	config *pgx.ConnConfig
}

// isURL reports whether location names a server and not a file. It includes the
// spellings that newPostgres refuses, lest a password become a file's name.
func isURL(location string) bool {
	return strings.ContainsAny(location, ":=") &&
		regexp.MustCompile(`(?i)^[a-z][a-z0-9+:]+://|^postgres(ql)?:|(^| )(host|dbname|user|password)=`).MatchString(location)
}

func newPostgres(location string, o Options) (d *postgres, name string, err error) {
	// The parsers' errors quote the URL, and an unescaped password can pass for
	// the port and the database, so neither may reach a message.
	errURL := hint.New("it is malformed, or has a setting that is invalid or names a missing file",
		"write postgres://USER@HOST:PORT/DATABASE, and percent-encode the password or keep it in PGPASSWORD or ~/.pgpass")
	u, err := url.Parse(location)
	if err != nil || !strings.HasPrefix(location, "postgres://") && !strings.HasPrefix(location, "postgresql://") {
		return nil, "database URL", errURL
	}
	firstKey, _, _ := strings.Cut(u.RawQuery, "=")
	config, err := pgx.ParseConfig(location)
	if err != nil || strings.Contains(u.EscapedPath()+u.Fragment+firstKey, "@") {
		return nil, "database URL", errURL
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	config.DefaultQueryExecMode = pgx.QueryExecModeExec // one round trip a statement
	config.RuntimeParams["lock_timeout"] = fmt.Sprint(max(1, o.LockTimeout.Milliseconds()))
	config.RuntimeParams["client_encoding"] = "UTF8"
	// A pipeline's machine can vanish in the middle of a write, lock in hand.
	config.RuntimeParams["idle_in_transaction_session_timeout"] = "10min"
	name = fmt.Sprintf("postgres://%s:%d/%s", config.Host, config.Port, config.Database)
	return &postgres{o, config}, name, nil
}

func (d *postgres) open() *sql.DB { return stdlib.OpenDB(*d.config) }

func (*postgres) hasSchemaTable(ctx context.Context, pool *sql.DB) (bool, error) {
	var ours, tables bool
	// A query on the catalog, unlike to_regclass, sees one snapshot of a migration under way.
	err := pool.QueryRowContext(ctx, `SELECT count(*) FILTER (WHERE relname = '`+schemaTable+`') > 0, count(*) > 0 FROM pg_class
		WHERE relname IN ('`+schemaTable+`', 'registry_words', 'registry_nodes', 'registry_blobs', 'registry_sets', 'registry_versions', 'registry_marks')
		AND pg_table_is_visible(oid)`).Scan(&ours, &tables)
	if tables && !ours {
		return false, hint.New("another program has tables named like ours", "give the registry a schema of its own with ?search_path=NAME")
	}
	return ours, err
}

func (*postgres) lockSchema(ctx context.Context, pool *sql.DB) (goose.Dialect, fs.FS, error) {
	// Goose's own locker polls; this one wakes as soon as the lock is free.
	if _, err := pool.ExecContext(ctx, "SELECT pg_advisory_lock($1)", int64(applicationID)); err != nil {
		return "", nil, err
	}
	return migrationsIn("postgres", goose.DialectPostgres)
}

// lockWrites admits readers and no other writer. Sets share the word pool and
// the nodes, so one lock serves them all. LOCK comes before any query, so that
// the transaction's snapshot is fresh at every isolation level.
func (*postgres) lockWrites(ctx context.Context, tx *sql.Tx) error {
	_, err := tx.ExecContext(ctx, `LOCK TABLE registry_sets IN EXCLUSIVE MODE;
		SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'`)
	return err
}

func (*postgres) anyOf(list any) (string, any, error) { return "= ANY($1)", list, nil }

func (*postgres) rowsPerInsert() int { return 2000 }

func (d *postgres) explain(err error, committing bool) error {
	server, answered := errors.AsType[*pgconn.PgError](err)
	_, connecting := errors.AsType[*pgconn.ConnectError](err)
	switch {
	case err == nil || errors.Is(err, context.Canceled) || hint.Of(err) != "":
		return err
	case connecting:
		lines := strings.Split(err.Error(), "\n") // one for each attempt
		return hint.Add(fmt.Errorf("cannot connect: %s", strings.TrimSpace(lines[len(lines)-1])),
			"check that the server is up, and the URL, the PG* variables and ~/.pgpass")
	case answered && server.Code == "55P03":
		return lockedError(d.LockTimeout)
	case answered && server.Code == "42501":
		return hint.Add(err, "reading needs SELECT on the registry_* tables; writing also needs INSERT and UPDATE, and the first write CREATE on the schema")
	case answered && server.Code == "3F000":
		return hint.Add(err, "create the schema that search_path names, and grant USAGE and CREATE on it")
	case answered && server.SeverityUnlocalized == "ERROR":
		return hint.Add(err, "nothing was changed; the server's log may say more")
	case committing:
		return fmt.Errorf("%w (%w)", ErrUnsure, err)
	}
	return hint.Add(fmt.Errorf("the connection was lost, and nothing was changed (%w)", err), "run the command again once the server is back")
}

// checkStorage leaves the server's files to the server.
func (*postgres) checkStorage(context.Context, Reader) ([]string, error) { return nil, nil }

func (*postgres) backup(context.Context, *sql.DB, string) error {
	return hint.New("backup copies SQLite files, and this registry is on PostgreSQL",
		"use 'registry bundle -o FILE' for the history, or pg_dump -t 'registry_*' for the tables")
}
