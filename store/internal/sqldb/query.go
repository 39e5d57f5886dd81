package sqldb

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A reader reads records, inside a transaction or not. Each method takes a
// statement or two, however many rows it asks for. Rows that are missing are left out.
type reader struct {
	conn    querier
	dialect dialect
	schema  *atomic.Int64 // the version last seen, or zero
}

// A querier starts a query. Done must be called after it, even if it fails.
type querier interface {
	query(ctx context.Context, text string, args []any) (rows *sql.Rows, done func(), err error)
}

// each scans every row of a query into columns, and calls row after each.
func (r reader) each(ctx context.Context, query string, args, columns []any, row func()) error {
	rows, done, err := r.conn.query(ctx, query, args)
	defer done()
	if err != nil {
		return r.dialect.explain(err, false)
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		if err := rows.Scan(columns...); err != nil && rows.Err() == nil {
			return record.Damaged("%w", err) // SQLite lets a column hold any type
		}
		row()
	}
	return r.dialect.explain(rows.Err(), false)
}

// keysPerQuery bounds the list of ids in one statement.
const keysPerQuery = 1 << 18

// eachOf is like each, for a query that ends in a column to look up in keys.
func eachOf(ctx context.Context, r reader, query string, keys []int64, columns []any, row func()) error {
	for some := range slices.Chunk(keys, keysPerQuery) {
		test, list := r.dialect.anyNumber(some)
		if err := r.each(ctx, query+" "+test, []any{list}, columns, row); err != nil {
			return err
		}
	}
	return nil
}

func (r reader) texts(ctx context.Context, query string, args ...any) (texts []string, err error) {
	if args == nil {
		args = r.dialect.plainArgs()
	}
	var text string
	err = r.each(ctx, query, args, []any{&text}, func() { texts = append(texts, text) })
	return texts, err
}

func (r reader) number(ctx context.Context, query string) (n int, err error) {
	err = r.each(ctx, query, r.dialect.plainArgs(), []any{&n}, func() {})
	return n, err
}

type hashColumn pathset.Hash

func (h *hashColumn) Scan(value any) error {
	if b, _ := value.([]byte); len(b) == len(h) {
		*h = hashColumn(b)
		return nil
	}
	return fmt.Errorf("it is not %d bytes", len(h))
}

type timeColumn time.Time

func (t *timeColumn) Scan(value any) error {
	seconds, ok := value.(int64)
	if !ok {
		return fmt.Errorf("it is a %T and not a number", value)
	}
	*t = timeColumn(record.Time(seconds))
	return nil
}

// An optionalHash is stored as no bytes if it is zero.
type optionalHash pathset.Hash

func optionalBytes(h pathset.Hash) []byte {
	if h == (pathset.Hash{}) {
		return []byte{}
	}
	return h[:]
}

func (h *optionalHash) Scan(value any) error {
	if b, isBytes := value.([]byte); isBytes && len(b) == 0 {
		*h = optionalHash{}
		return nil
	}
	return (*hashColumn)(h).Scan(value)
}
