package sqldb

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"unicode/utf8"

	"example.com/registry/internal/base/hint"
)

// A Tx is a write transaction. No other writer runs beside it, so it can hand
// out ids by counting. It is for one goroutine.
type Tx struct {
	Reader
	tx       *sql.Tx
	prepared map[string]*sql.Stmt // the transaction closes them
	encoding string               // of the server, if it may alter text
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
	conn, err := db.pool.Conn(ctx)
	if err != nil {
		return db.dialect.explain(err, false)
	}
	defer func() { _ = conn.Close() }()
	// Cancelling must not cut a commit short, or its outcome would be unknown.
	begun, err := conn.BeginTx(context.WithoutCancel(ctx), nil)
	if err != nil {
		return db.dialect.explain(err, false)
	}
	defer func() { _ = begun.Rollback() }() // harmless after a commit

	tx := &Tx{tx: begun, prepared: map[string]*sql.Stmt{}}
	tx.Reader = Reader{tx, db.dialect, new(atomic.Int64)}
	tx.schema.Store(db.schema.Load())
	if err := db.dialect.lockWrites(ctx, tx, tx.schema.Load() == 0); err != nil {
		return db.dialect.explain(err, false)
	}
	if err := tx.migrate(ctx, conn); err != nil {
		return err
	}
	if err := change(tx); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := begun.Commit(); err != nil {
		return db.dialect.explain(err, true)
	}
	db.schema.Store(schemaVersion)
	return nil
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

// insert adds rows, given as one list of values, to the columns of a table.
func (tx *Tx) insert(ctx context.Context, table, columns, suffix string, values ...any) error {
	if err := tx.checkTexts(ctx, values); err != nil {
		return err
	}
	width := strings.Count(columns, ",") + 1
	text, size := "", 0
	for chunk := range slices.Chunk(values, width*tx.dialect.rowsPerInsert()) {
		if len(chunk) != size {
			size = len(chunk)
			text = "INSERT INTO " + table + " (" + columns + ") VALUES " + placeholders(size, width) + " " + suffix
		}
		if err := tx.exec(ctx, text, chunk); err != nil {
			return tx.dialect.explain(err, false)
		}
	}
	return nil
}

// checkTexts refuses text that would come back changed, as some characters do
// from a server whose encoding is EUC_JP.
func (tx *Tx) checkTexts(ctx context.Context, values []any) error {
	if tx.encoding == "" {
		return nil
	}
	for _, value := range values {
		text, _ := value.(string)
		if utf8.RuneCountInString(text) == len(text) {
			continue
		}
		echo, err := tx.texts(ctx, "SELECT $1::text", text)
		if err != nil {
			return err
		}
		if echo[0] != text {
			return hint.Add(fmt.Errorf("the database's encoding, %s, cannot hold %.80q", tx.encoding, text), useUTF8)
		}
	}
	return nil
}

// placeholders returns "($1,$2),($3,$4)" for n = 4 and width = 2.
func placeholders(n, width int) string {
	text := []byte("($1")
	for i := 1; i < n; i++ {
		if i%width == 0 {
			text = append(text, "),($"...)
		} else {
			text = append(text, ",$"...)
		}
		text = strconv.AppendInt(text, int64(i+1), 10)
	}
	return string(text) + ")"
}
