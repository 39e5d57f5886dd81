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

	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// Behind PgBouncer a connection is ours for one transaction only. So nothing here
// sets or locks anything for longer than that.
type postgres struct {
	Options
	config     *pgx.ConnConfig
	name       string
	searchPath string // from the URL
	isPooled   bool   // the session's settings must be made in each transaction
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
	d.config.RuntimeParams["lock_timeout"] = fmt.Sprint(d.lockMilliseconds())
	pool, err := d.connect(ctx)
	d.isPooled = err != nil && strings.Contains(err.Error(), "unsupported startup parameter") // says PgBouncer
	if d.isPooled {
		delete(d.config.RuntimeParams, "lock_timeout")
		delete(d.config.RuntimeParams, "search_path")
		pool, err = d.connect(ctx)
	}
	return pool, d.explain(err, false)
}

// connect also waits, for as long as it may, until the tables can be read. Only a
// migration or an administrator keeps readers out.
func (d *postgres) connect(ctx context.Context) (*sql.DB, error) {
	pool := stdlib.OpenDB(*d.config)
	pool.SetMaxOpenConns(maxConnections)
	pool.SetMaxIdleConns(maxConnections)
	// Asking for a table's size takes a reader's lock, and does not fail if there is none.
	_, err := pool.ExecContext(ctx, d.localSettings()+`SELECT pg_relation_size(to_regclass('registry_sets'))`)
	if err != nil {
		return nil, errors.Join(err, pool.Close())
	}
	return pool, nil
}

// localSettings returns the statements that make the settings for one transaction.
func (d *postgres) localSettings() string {
	statements := fmt.Sprintf("SET LOCAL lock_timeout = %d;", d.lockMilliseconds())
	if d.isPooled && d.searchPath != "" {
		const setPath = "SELECT set_config('search_path', convert_from(decode('%x', 'hex'), 'UTF8'), true);"
		statements += fmt.Sprintf(setPath, d.searchPath)
	}
	return statements
}

func (d *postgres) isSame(other dialect) bool {
	o, ok := other.(*postgres)
	return ok && d.name == o.name && d.searchPath == o.searchPath && d.config.User == o.config.User
}

func (d *postgres) beforeRead() string {
	if d.isPooled {
		return d.localSettings()
	}
	return ""
}

func (*postgres) beforeCommit() string                    { return "" }
func (*postgres) afterFailure(context.Context, *sql.Conn) {}

func (*postgres) prepares() bool { return false }

func (*postgres) migrations() (goose.Dialect, string) { return goose.DialectPostgres, "postgres" }

func (*postgres) hasSchemaTable(ctx context.Context, r reader) (bool, error) {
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
		// In the middle of a statement that timeout does not run, and only TCP can tell.
		"SET LOCAL tcp_keepalives_idle = 30",
		"SET LOCAL tcp_keepalives_interval = 10",
		"SET LOCAL tcp_keepalives_count = 3",
		"SET LOCAL tcp_user_timeout = '60s'",
		"SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'",
		d.localSettings() + lock,
	}
	if err := tx.exec(ctx, strings.Join(statements, ";"), nil); err != nil {
		return err
	}
	const query = "SELECT nullif(current_setting('server_encoding'), 'UTF8'), (" + otherOwner + ")"
	var encoding, owner sql.NullString
	err := tx.each(ctx, query, d.plainArgs(), []any{&encoding, &owner}, func() {})
	tx.encoding = encoding.String
	tx.otherOwner = owner.String
	return err
}

// otherOwner names the tables' owner, unless this role is it or can give it a new table.
const otherOwner = `SELECT relowner::regrole::text FROM pg_class
	WHERE oid = to_regclass('registry_versions')
	AND pg_get_userbyid(relowner) <> current_user AND current_setting('is_superuser') = 'off'
	AND NOT (pg_has_role(relowner, 'MEMBER') AND has_schema_privilege(relowner, relnamespace, 'CREATE'))`

// awaitWriter watches the lock, since queueing for it takes the right to write. It
// waits only for the present holder, so a stream of writers cannot starve it.
func (d *postgres) awaitWriter(ctx context.Context, pool *sql.DB) error {
	const watch = `DO $$
		DECLARE
			deadline timestamptz := clock_timestamp() + current_setting('lock_timeout')::interval;
			writer text := (SELECT min(virtualtransaction) FROM pg_locks
				WHERE database = (SELECT oid FROM pg_database WHERE datname = current_database())
				AND relation = to_regclass('registry_sets') AND mode = 'ExclusiveLock' AND granted);
		BEGIN
			WHILE EXISTS (SELECT FROM pg_locks WHERE virtualtransaction = writer) LOOP
				IF clock_timestamp() > deadline THEN
					RAISE lock_not_available;
				END IF;
				PERFORM pg_sleep(0.05);
			END LOOP;
		END $$`
	_, err := pool.ExecContext(ctx, d.localSettings()+watch)
	return err
}

func (*postgres) anyNumber(list []int64) (string, any) { return "= ANY($1)", list }
func (*postgres) anyText(list []string) (string, any)  { return "= ANY($1)", list }

func (*postgres) anyHash(list []pathset.Hash) (string, any) {
	digests := make([][]byte, len(list))
	for i := range list {
		digests[i] = list[i][:]
	}
	return "= ANY($1)", digests
}

func (*postgres) inSpans(selected, table string, spans []record.Span) (string, []any) {
	var sets []string
	var firsts, lasts []int64
	for _, s := range spans {
		sets = append(sets, s.Set)
		firsts = append(firsts, int64(s.First))
		lasts = append(lasts, int64(s.Last))
	}
	// The inner ORDER BY also makes each span one scan of the index, whatever the statistics say.
	const query = `SELECT %s FROM unnest($1::text[], $2::bigint[], $3::bigint[]) AS span(of_set, low, high),
		LATERAL (SELECT * FROM %s WHERE set_name = of_set AND number BETWEEN low AND high ORDER BY number) AS found
		ORDER BY number`
	return fmt.Sprintf(query, selected, table), []any{sets, firsts, lasts}
}

// plainArgs spare such a query the round trip that asks for its types.
func (*postgres) plainArgs() []any { return []any{pgx.QueryExecModeExec} }

func (*postgres) rowsPerInsert() int { return 2000 }

// checkStorage leaves the server's files to the server.
func (*postgres) checkStorage(context.Context, reader) ([]string, error) { return nil, nil }

// checkCurrent needs no privilege, since any role sees whether there is a row for the receiver.
func (*postgres) checkCurrent(ctx context.Context, r reader) error {
	isCutOff, err := r.number(ctx, `SELECT CASE WHEN NOT pg_is_in_recovery() THEN 0
		WHEN pg_is_wal_replay_paused() OR NOT EXISTS (SELECT FROM pg_stat_wal_receiver) THEN 1 ELSE 0 END`)
	if err != nil || isCutOff == 0 {
		return err
	}
	return hint.New("the database is a standby that is not streaming from its primary, or has paused its replay",
		"look at the standby's log, and at its primary_conninfo")
}

func (*postgres) backup(context.Context, *sql.DB, string) error {
	return hint.For(errors.New("backup copies SQLite files, and this registry is on PostgreSQL"), hint.NoFileToCopy, "")
}

// maxConnections bounds the pool of a program that reads from many goroutines. Each
// read of package store takes one connection at a time.
const maxConnections = 3

// The server's error codes.
const (
	untranslatableCharacter = "22P05"
	invalidSchemaName       = "3F000"
	insufficientPrivilege   = "42501"
	tooManyConnections      = "53300"
	lockNotAvailable        = "55P03"
)

const (
	needsGrants = "reading needs USAGE on the schema and SELECT on the registry_* tables, and writing also INSERT " +
		"and UPDATE; the first write needs CREATE on the schema, and the first after an upgrade the tables' owner"
	useUTF8 = "keep to ASCII, or pull the registry into a database whose encoding is UTF8"
)

func (d *postgres) explain(err error, committing bool) error {
	if err == nil || errors.Is(err, context.Canceled) || hint.Has(err) {
		return err
	}
	if committing { // even an error in answer may be a pooler's, which has lost the server
		return fmt.Errorf("the commit was not confirmed, so %w (%w)", ErrUnsure, err)
	}
	server, isFromServer := errors.AsType[*pgconn.PgError](err)
	if _, connecting := errors.AsType[*pgconn.ConnectError](err); connecting {
		advice := "check that the server is up, and the URL, the PG* variables and ~/.pgpass"
		if isFromServer && server.Code == tooManyConnections {
			advice = "a command needs one connection: wait for others to end, or raise the limit"
		}
		attempts := strings.Split(err.Error(), "\n")
		return hint.New("cannot connect: "+strings.TrimSpace(attempts[len(attempts)-1]), advice)
	}
	if isFromServer && server.SeverityUnlocalized == "ERROR" {
		return d.explainRefusal(err, server.Code)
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
