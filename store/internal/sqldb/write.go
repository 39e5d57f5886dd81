package sqldb

import (
	"context"
	"database/sql"
	"slices"
	"strconv"
	"strings"

	"example.com/registry/store/internal/record"
)

// A Tx is a write transaction. No other writer runs beside it, so it can hand
// out ids by counting.
type Tx struct {
	Reader
	tx *sql.Tx
}

// insert adds rows, given as one list of values, to the columns of a table.
func (tx *Tx) insert(ctx context.Context, table, columns, suffix string, values ...any) error {
	width := strings.Count(columns, ",") + 1
	var statement *sql.Stmt // the transaction closes it
	prepared := 0
	for chunk := range slices.Chunk(values, width*tx.dialect.rowsPerInsert()) {
		err := ctx.Err()
		if err == nil && len(chunk) != prepared {
			prepared = len(chunk)
			statement, err = tx.tx.PrepareContext(ctx, "INSERT INTO "+table+" ("+columns+") VALUES "+placeholders(prepared, width)+" "+suffix)
		}
		if err == nil { // a context that can be cancelled costs SQLite a goroutine a call
			_, err = statement.ExecContext(context.WithoutCancel(ctx), chunk...)
		}
		if err != nil {
			return tx.dialect.explain(err, false)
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

// Intern returns the ids of distinct, sorted words, and adds those that are new.
func (tx *Tx) Intern(ctx context.Context, words []string) ([]record.WordID, error) {
	ids := make([]record.WordID, len(words))
	last, err := tx.number(ctx, "SELECT coalesce(max(id), 0) FROM registry_words")
	if err == nil && last > 0 {
		var id int64
		var word string
		err = eachOf(ctx, tx.Reader, "SELECT id, word FROM registry_words WHERE word", words, []any{&id, &word}, func() {
			if i, ok := slices.BinarySearch(words, word); ok {
				ids[i] = record.WordID(id)
			}
		})
	}
	var values []any
	for i := 0; i < len(words) && err == nil; i++ {
		if ids[i] == 0 {
			last++
			ids[i], values = record.WordID(last), append(values, int64(last), words[i])
		}
		if len(values) == 1<<16 || i == len(words)-1 { // a boxed value is larger than most words
			err, values = tx.insert(ctx, "registry_words", "id, word", "", values...), values[:0]
		}
	}
	return ids, err
}

// AddNodes stores nodes, whose ids continue from NodeCount.
func (tx *Tx) AddNodes(ctx context.Context, nodes []record.Node) error {
	values := make([]any, 0, 4*len(nodes))
	for i, n := range nodes {
		values = append(values, int64(n.ID), shortHash(n.Hash), nodes[i].Hash[:], n.Body)
	}
	return tx.insert(ctx, "registry_nodes", "id, short_hash, hash, body", "", values...)
}

// AddVersion stores a header, and its blob unless that is stored already.
func (tx *Tx) AddVersion(ctx context.Context, v record.Version, blob []byte) error {
	if err := tx.insert(ctx, "registry_blobs", "sha256, data", "ON CONFLICT DO NOTHING", v.BlobSHA256[:], blob); err != nil {
		return err
	}
	return tx.insert(ctx, "registry_versions", versionColumns, "",
		v.Set, v.Number, v.ID[:], v.Root[:], v.BlobSHA256[:], v.BlobBytes,
		v.Paths, v.Nested, v.Nodes, v.NewNodes, v.Date.Unix(), v.Recorded.Unix(), v.Author, v.Message)
}

// Advance moves s on to the version head and the given new marks, and seals it
// again. Every change to a set ends with it.
func (tx *Tx) Advance(ctx context.Context, s record.Set, head record.Version, marks ...record.Mark) error {
	// A new seal over a broken one would hide the damage.
	problems, err := tx.brokenSeals(ctx, " AND name = $1", s.Name)
	if err != nil {
		return err
	}
	if len(problems) > 0 {
		return record.Damaged("%s", problems[0])
	}
	s.Head = head.Number
	var values []any
	for i, m := range marks {
		if s.Marks++; m.Tag == record.RetiredTag {
			s.Retired = m.Version != 0
		}
		values = append(values, s.Name, s.Marks, marks[i].ID[:], m.Tag, m.Version, m.Recorded.Unix(), m.Author)
	}
	seal, retired := s.Seal(head.ID), 0
	if s.Retired {
		retired = 1
	}
	err = tx.insert(ctx, "registry_sets", "name, head, marks, retired, seal",
		"ON CONFLICT (name) DO UPDATE SET head = excluded.head, marks = excluded.marks, retired = excluded.retired, seal = excluded.seal",
		s.Name, s.Head, s.Marks, retired, seal[:])
	if err != nil {
		return err
	}
	return tx.insert(ctx, "registry_marks", "set_name, number, id, tag, version, recorded, author", "", values...)
}
