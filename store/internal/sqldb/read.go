package sqldb

import (
	"context"
	"database/sql"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A Reader reads records, inside a transaction or not. Each method is one
// statement, however many rows it asks for. Rows that are missing are left out.
type Reader struct {
	conn interface {
		QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	}
	dialect dialect
}

// each scans every row of a query into columns, and calls row after each.
func (r Reader) each(ctx context.Context, query string, args, columns []any, row func()) error {
	rows, err := r.conn.QueryContext(ctx, query, args...)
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

// eachOf is like each, for a query that ends in a column to look up in keys.
func eachOf[K int64 | string](ctx context.Context, r Reader, query string, keys []K, columns []any, row func()) error {
	if len(keys) == 0 {
		return nil
	}
	test, arg, err := r.dialect.anyOf(keys)
	if err != nil {
		return err
	}
	return r.each(ctx, query+" "+test, []any{arg}, columns, row)
}

func (r Reader) texts(ctx context.Context, query string) (texts []string, err error) {
	var text string
	err = r.each(ctx, query, nil, []any{&text}, func() { texts = append(texts, text) })
	return texts, err
}

func (r Reader) number(ctx context.Context, query string) (n int, err error) {
	err = r.each(ctx, query, nil, []any{&n}, func() {})
	return n, err
}

func int64s[T ~int](ids []T) []int64 {
	keys := make([]int64, len(ids))
	for i, id := range ids {
		keys[i] = int64(id)
	}
	return keys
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

// Sets returns the set with the given name, or for "" all sets in name order.
func (r Reader) Sets(ctx context.Context, name string) (sets []record.Set, err error) {
	query, args := "SELECT name, head, marks, retired FROM registry_sets", []any{}
	if name != "" {
		query, args = query+" WHERE name = $1", []any{name}
	}
	var s record.Set
	err = r.each(ctx, query, args, []any{&s.Name, &s.Head, &s.Marks, &s.Retired}, func() { sets = append(sets, s) })
	slices.SortFunc(sets, func(a, b record.Set) int { return strings.Compare(a.Name, b.Name) })
	return sets, err
}

const versionColumns = `set_name, number, id, root, blob_sha256, blob_bytes,
	paths, nested, nodes, new_nodes, date, recorded, author, message`

func (r Reader) versions(ctx context.Context, from string, args ...any) (versions []record.Version, err error) {
	var v record.Version
	err = r.each(ctx, "SELECT "+versionColumns+" FROM "+from, args, []any{
		&v.Set, &v.Number, (*hashColumn)(&v.ID), (*hashColumn)(&v.Root), (*hashColumn)(&v.BlobSHA256), &v.BlobBytes,
		&v.Paths, &v.Nested, &v.Nodes, &v.NewNodes, (*timeColumn)(&v.Date), (*timeColumn)(&v.Recorded), &v.Author, &v.Message,
	}, func() { versions = append(versions, v) })
	return versions, err
}

// Versions returns a set's versions from number newest down to oldest.
func (r Reader) Versions(ctx context.Context, set string, newest, oldest int) ([]record.Version, error) {
	return r.versions(ctx, "registry_versions WHERE set_name = $1 AND number BETWEEN $2 AND $3 ORDER BY number DESC", set, oldest, newest)
}

// Heads returns the latest version of every set.
func (r Reader) Heads(ctx context.Context) ([]record.Version, error) {
	return r.versions(ctx, "registry_sets CROSS JOIN registry_versions WHERE set_name = name AND number = head")
}

// Marks returns a set's marks. Those of one tag come oldest first.
func (r Reader) Marks(ctx context.Context, set record.Set) (marks []record.Mark, err error) {
	var m record.Mark
	err = r.each(ctx, "SELECT id, tag, version, recorded, author FROM registry_marks WHERE set_name = $1 AND number <= $2 ORDER BY number",
		[]any{set.Name, set.Marks}, []any{(*hashColumn)(&m.ID), &m.Tag, &m.Version, (*timeColumn)(&m.Recorded), &m.Author},
		func() { marks = append(marks, m) })
	return marks, err
}

// Blob returns a version's blob.
func (r Reader) Blob(ctx context.Context, v record.Version) (blob []byte, err error) {
	err = r.each(ctx, "SELECT data FROM registry_blobs WHERE sha256 = $1", []any{v.BlobSHA256[:]}, []any{&blob}, func() {})
	return blob, err
}

// NodeCount returns the highest node id. Ids have no gaps.
func (r Reader) NodeCount(ctx context.Context) (int, error) {
	return r.number(ctx, "SELECT coalesce(max(id), 0) FROM registry_nodes")
}

// shortHash is the indexed prefix of a hash: an eighth of the size, and a
// collision only costs one more row.
func shortHash(h pathset.Hash) int64 { return int64(int32(binary.BigEndian.Uint32(h[:]))) }

// Locate returns the nodes that have exactly the given hashes.
func (r Reader) Locate(ctx context.Context, hashes []pathset.Hash) (map[pathset.Hash][]pathset.NodeID, error) {
	keys := make([]int64, len(hashes))
	for i, h := range hashes {
		keys[i] = shortHash(h)
	}
	// Rows that only collide land under their own hash, which nobody asks for.
	found := map[pathset.Hash][]pathset.NodeID{}
	var id int64
	var hash pathset.Hash
	err := eachOf(ctx, r, "SELECT id, hash FROM registry_nodes WHERE short_hash", keys, []any{&id, (*hashColumn)(&hash)},
		func() { found[hash] = append(found[hash], pathset.NodeID(id)) })
	return found, err
}

// Bodies calls found with the body of each node.
func (r Reader) Bodies(ctx context.Context, ids []pathset.NodeID, found func(pathset.NodeID, []byte)) error {
	var id int64
	var body []byte
	return eachOf(ctx, r, "SELECT id, body FROM registry_nodes WHERE id", int64s(ids), []any{&id, &body},
		func() { found(pathset.NodeID(id), body) })
}

// Words calls found with each word.
func (r Reader) Words(ctx context.Context, ids []record.WordID, found func(record.WordID, string)) error {
	var id int64
	var word string
	return eachOf(ctx, r, "SELECT id, word FROM registry_words WHERE id", int64s(ids), []any{&id, &word},
		func() { found(record.WordID(id), word) })
}
