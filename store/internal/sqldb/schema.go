package sqldb

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"io/fs"

	"github.com/pressly/goose/v3"

	"example.com/registry/internal/hint"
	"example.com/registry/migrations"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// schemaVersion is the last migration, and schemaTable is where goose notes it.
const (
	schemaVersion = 3
	schemaTable   = "registry_schema"
)

// operationsSchema is the first that keeps operations.
const operationsSchema = 3

// ourTables lists the tables that a registry of any schema has.
const (
	ourTables = `('registry_schema', 'registry_words', 'registry_nodes', 'registry_blobs',
		'registry_sets', 'registry_versions', 'registry_marks')`
	tableCount = 7
)

// Exists reports whether the registry has been made.
func (r reader) Exists(ctx context.Context) (bool, error) {
	if r.schema.Load() > 0 {
		return true, nil
	}
	version, err := r.readSchema(ctx)
	return version > 0, err
}

// readSchema returns the schema's version, or zero if there is none, and makes
// r read accordingly. It does not ask goose, which would create its table in any
// database and accept a newer one.
func (r reader) readSchema(ctx context.Context) (int, error) {
	if r.schema.Load() == 0 {
		found, err := r.dialect.hasSchemaTable(ctx, r)
		if err != nil || !found {
			return 0, err
		}
	}
	version, err := r.number(ctx, "SELECT coalesce(max(version_id), 0) FROM "+schemaTable)
	if err != nil {
		return 0, err
	}
	if version > schemaVersion {
		err := fmt.Errorf("schema version %d is from a newer release; this one knows up to %d", version, schemaVersion)
		return 0, hint.Add(err, "upgrade registry")
	}
	r.schema.Store(int64(version))
	return version, nil
}

// isSchema1 reports whether r must do without the columns that schema 2 adds.
func (r reader) isSchema1() bool { return r.schema.Load() == 1 }

// migrate brings the schema up to date inside tx. So a write that fails, or is
// killed, leaves the old schema as it was.
func (tx *Tx) migrate(ctx context.Context) error {
	from, err := tx.readSchema(ctx)
	if err != nil || from == schemaVersion {
		return err
	}
	if tx.otherOwner != "" {
		err := fmt.Errorf("the registry must be migrated to schema %d by its tables' owner, %s", schemaVersion, tx.otherOwner)
		return hint.Add(err, "have %s make one write, with CREATE on the schema; reading works meanwhile", tx.otherOwner)
	}
	tx.migratedFrom = from
	var resealed []record.Set
	if from == 1 {
		if resealed, err = tx.resealSoundSets(ctx); err != nil {
			return err
		}
	}
	err = tx.conn.Raw(func(raw any) error { return runGoose(ctx, tx.dialect, raw.(session)) })
	if err != nil {
		return fmt.Errorf("bringing the registry to schema %d: %w", schemaVersion, tx.dialect.explain(err, false))
	}
	tx.schema.Store(schemaVersion)
	return tx.PutSets(ctx, resealed)
}

// resealSoundSets returns the sets that match their seals of schema 1, with full
// seals. The others must keep their broken seals for verify to find.
func (tx *Tx) resealSoundSets(ctx context.Context) (resealed []record.Set, _ error) {
	sets, _, err := tx.Sets(ctx, nil)
	if err != nil {
		return nil, err
	}
	var spans []record.Span
	for _, set := range sets {
		spans = append(spans, record.Span{Set: set.Name, First: set.Head, Last: set.Head})
	}
	heads := map[string]pathset.Hash{}
	if err := tx.Versions(ctx, spans, func(v record.Version) { heads[v.Set] = v.ID }); err != nil {
		return nil, err
	}
	marks := map[string][]record.Mark{}
	if err := tx.Marks(ctx, sets, func(set string, m record.Mark) { marks[set] = append(marks[set], m) }); err != nil {
		return nil, err
	}
	for _, set := range sets {
		if set.MatchesSeal(heads[set.Name], marks[set.Name]) {
			resealed = append(resealed, set.Sealed(heads[set.Name], marks[set.Name]))
		}
	}
	return resealed, nil
}

func runGoose(ctx context.Context, d dialect, s session) error {
	kind, dir := d.migrations()
	files, err := fs.Sub(migrations.FS, dir)
	if err != nil {
		return err
	}
	pool := sql.OpenDB(lentSession{s})
	defer func() { _ = pool.Close() }()
	provider, err := goose.NewProvider(kind, pool, files,
		goose.WithTableName(schemaTable), goose.WithDisableGlobalRegistry(true))
	if err != nil {
		return err
	}
	_, err = provider.Up(ctx)
	return err
}

// A session is a connection as both drivers provide it.
type session interface {
	driver.Conn
	driver.ExecerContext
	driver.QueryerContext
}

// A lentSession is one with an open transaction, made to look like a database.
// Goose begins, commits and closes as it likes, and none of that takes effect. So
// all it does lies under the writers' lock, which goose has no means to hold.
type lentSession struct{ session }

func (l lentSession) Connect(context.Context) (driver.Conn, error) { return l, nil }
func (l lentSession) Begin() (driver.Tx, error)                    { return l, nil }
func (lentSession) Driver() driver.Driver                          { return nil }
func (lentSession) Commit() error                                  { return nil }
func (lentSession) Rollback() error                                { return nil }
func (lentSession) Close() error                                   { return nil }
