package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"

	"example.com/registry/internal/base/hint"
)

// Behind PgBouncer a connection is ours for one transaction only. So nothing here
// sets or locks anything for longer than that.
type postgres struct {
	Options
	config     *pgx.ConnConfig
	name       string
	searchPath string // from the URL
	setPath    string // the statement that sets it, if connecting could not
}

func newPostgres(location string, o Options) (d *postgres, name string, err error) {
	config, err := parseURL(location)
	if err != nil {
		return nil, "database URL", err
	}
	name = fmt.Sprintf("postgres://%s:%d/%s", config.Host, config.Port, config.Database)
	return &postgres{Options: o, config: config, name: name, searchPath: config.RuntimeParams["search_path"]}, name, nil
}

func (d *postgres) open(ctx context.Context) (*sql.DB, error) {
	pool, err := d.connect(ctx)
	refused := err != nil && strings.Contains(err.Error(), "unsupported startup parameter: search_path")
	if refused { // by PgBouncer
		delete(d.config.RuntimeParams, "search_path")
		d.setPath = fmt.Sprintf("SELECT set_config('search_path', convert_from(decode('%x', 'hex'), 'UTF8'), true);",
			d.searchPath)
		pool, err = d.connect(ctx)
	}
	return pool, d.explain(err, false)
}

// connect also waits, for as long as it may, until the tables can be read. Only a
// migration or an administrator keeps readers out.
func (d *postgres) connect(ctx context.Context) (*sql.DB, error) {
	pool := stdlib.OpenDB(*d.config)
	// Asking for a table's size takes a reader's lock, and does not fail if there is none.
	_, err := pool.ExecContext(ctx, d.localSettings()+`SELECT pg_relation_size(to_regclass('registry_sets'))`)
	if err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	return pool, nil
}

func (d *postgres) localSettings() string {
	return fmt.Sprintf("SET LOCAL lock_timeout = %d; %s", d.lockMilliseconds(), d.setPath)
}

func (d *postgres) isSame(other dialect) bool {
	o, ok := other.(*postgres)
	return ok && d.name == o.name && d.searchPath == o.searchPath && d.config.User == o.config.User
}

func (d *postgres) beforeRead() string { return d.setPath }

func (*postgres) prepares() bool { return false }

func (*postgres) migrations() (goose.Dialect, string) { return goose.DialectPostgres, "postgres" }

func (*postgres) hasSchemaTable(ctx context.Context, r Reader) (bool, error) {
	// A query on the catalog, unlike to_regclass, sees one snapshot of a migration under way.
	tables, err := r.texts(ctx,
		"SELECT relname::text FROM pg_class WHERE pg_table_is_visible(oid) AND relname IN "+ourTables)
	ours := slices.Contains(tables, schemaTable)
	if len(tables) > 0 && !ours {
		return false, hint.New("another program has tables named like ours",
			"give the registry a schema of its own with ?search_path=NAME")
	}
	if ours || err != nil {
		return ours, err
	}
	closed, err := r.texts(ctx, `SELECT nspname::text FROM pg_namespace WHERE NOT has_schema_privilege(oid, 'USAGE')
		AND nspname = ANY(string_to_array(translate(current_setting('search_path'), ' "', ''), ','))`)
	if len(closed) > 0 {
		return false, hint.Add(fmt.Errorf("permission denied for the schema %s", closed[0]), needsGrants)
	}
	return false, err
}

// lockWrites admits readers and no other writer. Sets share the word pool and
// the nodes, so one lock serves them all.
func (d *postgres) lockWrites(ctx context.Context, tx *Tx, making bool) error {
	lock := "LOCK TABLE registry_sets IN EXCLUSIVE MODE"
	if making {
		lock = fmt.Sprintf("SELECT pg_advisory_xact_lock(%d)", applicationID)
	}
	statements := []string{
		"SET TRANSACTION ISOLATION LEVEL READ COMMITTED", // to see what the writer before us has done
		// A pipeline's machine can vanish in the middle of a write, lock in hand.
		"SET LOCAL idle_in_transaction_session_timeout = '10min'",
		"SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'",
		d.localSettings() + lock,
	}
	if err := tx.exec(ctx, strings.Join(statements, ";"), nil); err != nil {
		return err
	}
	encodings, err := tx.texts(ctx, "SELECT current_setting('server_encoding')")
	if err == nil && encodings[0] != "UTF8" {
		tx.encoding = encodings[0]
	}
	return err
}

func (*postgres) anyOf(list any) (string, any, error) { return "= ANY($1)", list, nil }

func (*postgres) rowsPerInsert() int { return 2000 }

// The server's error codes.
const (
	untranslatableCharacter = "22P05"
	invalidSchemaName       = "3F000"
	insufficientPrivilege   = "42501"
	lockNotAvailable        = "55P03"
)

const (
	needsGrants = "reading needs USAGE on the schema and SELECT on the registry_* tables, and writing also INSERT " +
		"and UPDATE; the first write needs CREATE on the schema, and the first after an upgrade the tables' owner"
	useUTF8 = "keep to ASCII, or pull the registry into a database whose encoding is UTF8"
)

func (d *postgres) explain(err error, committing bool) error {
	if err == nil || errors.Is(err, context.Canceled) || hint.Of(err) != "" {
		return err
	}
	if _, connecting := errors.AsType[*pgconn.ConnectError](err); connecting {
		attempts := strings.Split(err.Error(), "\n")
		return hint.Add(fmt.Errorf("cannot connect: %s", strings.TrimSpace(attempts[len(attempts)-1])),
			"check that the server is up, and the URL, the PG* variables and ~/.pgpass")
	}
	if server, ok := errors.AsType[*pgconn.PgError](err); ok && server.SeverityUnlocalized == "ERROR" {
		return d.explainRefusal(err, server.Code)
	}
	if committing {
		return fmt.Errorf("%w (%w)", ErrUnsure, err)
	}
	return hint.Add(fmt.Errorf("the connection failed, and nothing was changed (%w)", err),
		"run the command again once the server is back")
}

func (d *postgres) explainRefusal(err error, code string) error {
	switch code {
	case lockNotAvailable:
		return d.errLocked()
	case insufficientPrivilege:
		return hint.Add(err, needsGrants)
	case invalidSchemaName:
		return hint.Add(err, "create the schema that search_path names, and grant USAGE and CREATE on it")
	case untranslatableCharacter:
		return hint.Add(err, useUTF8)
	}
	return hint.Add(err, "nothing was changed; the server's log may say more")
}

// checkStorage leaves the server's files to the server.
func (*postgres) checkStorage(context.Context, Reader) ([]string, error) { return nil, nil }

func (*postgres) backup(context.Context, *sql.DB, string) error {
	return hint.New("backup copies SQLite files, and this registry is on PostgreSQL",
		"use 'registry bundle -o FILE' for the history, or pg_dump -t '*.registry_*' for the tables")
}
