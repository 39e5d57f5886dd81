package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"sync/atomic"
	"time"
)

// A Tx is a write transaction. No other writer runs beside it, so it can hand
// out ids by counting. It is for one goroutine.
type Tx struct {
	reader
	conn     *sql.Conn
	tx       *sql.Tx
	prepared map[string]*sql.Stmt // the transaction closes them
	encoding string               // of the server, if it may alter text

	otherOwner   string // of the tables, if new ones would not be theirs
	migratedFrom int    // the schema that it found, if that was an older one
	isCommitting bool
}

// Write runs change in one transaction, as the only writer, and commits if it
// returns nil. An older schema is migrated in the same transaction. A registry
// that is missing is made first, and stays even if change fails.
func (db *DB) Write(ctx context.Context, change func(*Tx) error) error {
	exists, err := db.Exists(ctx)
	if err == nil && !exists {
		err = db.transact(ctx, func(*Tx) error { return nil })
	}
	if err != nil {
		return err
	}
	return db.transact(ctx, change)
}

func (db *DB) transact(ctx context.Context, change func(*Tx) error) error {
	stopAnnouncing := db.options.announceWait()
	defer stopAnnouncing()
	conn, err := db.pool.Conn(ctx)
	if err != nil {
		return db.dialect.explain(err, false)
	}
	// Cancelling must not cut a commit short, or its outcome would be unknown.
	begun, err := conn.BeginTx(context.WithoutCancel(ctx), nil)
	if err != nil {
		_ = conn.Close()
		return db.dialect.explain(err, false)
	}
	tx := &Tx{conn: conn, tx: begun, prepared: map[string]*sql.Stmt{}}
	defer tx.abandon(context.WithoutCancel(ctx))
	tx.reader = reader{tx, db.dialect, new(atomic.Int64)}
	tx.schema.Store(db.schema.Load())
	err = db.dialect.lockWrites(ctx, tx, tx.schema.Load() == 0)
	stopAnnouncing()
	if err != nil {
		return db.dialect.explain(err, false)
	}
	if err := tx.migrate(ctx); err != nil {
		return err
	}
	if err := change(tx); err != nil {
		return err
	}
	err = tx.commit(ctx)
	if errors.Is(err, ErrUnsure) && tx.migratedFrom > 0 {
		return fmt.Errorf("%w; so is the migration to schema %d, which older releases refuse", err, schemaVersion)
	}
	if err != nil {
		return err
	}
	db.schema.Store(schemaVersion)
	if tx.migratedFrom > 0 && db.options.Migrated != nil {
		db.options.Migrated(tx.migratedFrom, schemaVersion)
	}
	return nil
}

// commitGrace is how long a commit may go on after its context is cancelled.
const commitGrace = time.Second

// commit ends the transaction. A commit cannot be taken back, and may wait for ever
// for a standby server. So if ctx is cancelled meanwhile, it is left to go on alone.
func (tx *Tx) commit(ctx context.Context) error {
	if statement := tx.dialect.beforeCommit(); statement != "" {
		if err := tx.exec(ctx, statement, nil); err != nil {
			return tx.dialect.explain(err, false)
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	tx.isCommitting = true
	done := make(chan error, 1)
	go func() {
		err := tx.tx.Commit()
		tx.release(context.WithoutCancel(ctx), err != nil)
		done <- tx.dialect.explain(err, true)
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return err
	case <-time.After(commitGrace):
		return fmt.Errorf("interrupted during the commit, so %w", ErrUnsure)
	}
}

// abandon rolls the transaction back, unless its commit has begun.
func (tx *Tx) abandon(ctx context.Context) {
	if !tx.isCommitting {
		_ = tx.tx.Rollback() // if this fails, the database does it
		tx.release(ctx, true)
	}
}

// release gives the connection back, once the transaction has ended.
func (tx *Tx) release(ctx context.Context, hasFailed bool) {
	if hasFailed {
		tx.dialect.afterFailure(ctx, tx.conn)
	}
	_ = tx.conn.Close()
}

// statement returns the prepared form of text. With it goes a context that
// cannot be cancelled, since one that can costs SQLite a goroutine a call.
func (tx *Tx) statement(ctx context.Context, text string) (*sql.Stmt, context.Context, error) {
	err := ctx.Err()
	if err == nil && tx.prepared[text] == nil {
		tx.prepared[text], err = tx.tx.PrepareContext(ctx, text)
	}
	return tx.prepared[text], context.WithoutCancel(ctx), err
}

func (tx *Tx) query(ctx context.Context, text string, args []any) (*sql.Rows, func(), error) {
	done := func() {}
	if !tx.dialect.prepares() {
		rows, err := tx.tx.QueryContext(ctx, text, args...)
		return rows, done, err
	}
	statement, ctx, err := tx.statement(ctx, text)
	if err != nil {
		return nil, done, err
	}
	rows, err := statement.QueryContext(ctx, args...)
	return rows, done, err
}

func (tx *Tx) exec(ctx context.Context, text string, args []any) error {
	if !tx.dialect.prepares() {
		_, err := tx.tx.ExecContext(ctx, text, args...)
		return err
	}
	statement, ctx, err := tx.statement(ctx, text)
	if err != nil {
		return err
	}
	_, err = statement.ExecContext(ctx, args...)
	return err
}
