package sqldb

import (
	"context"
	"crypto/sha256"
	"maps"
	"slices"
	"strings"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// Sets returns the named sets, or for nil all, in name order. It finds none in a
// registry that is yet to be made.
//
// Every read starts here, so this is where a migration by another process is noticed.
func (r reader) Sets(ctx context.Context, names []string) ([]record.Set, record.Moment, error) {
	version := int(r.schema.Load())
	var err error
	if version < schemaVersion {
		if version, err = r.readSchema(ctx); version == 0 {
			return nil, record.Moment{}, err
		}
	}
	sets, moment, err := r.sets(ctx, version, names)
	if err == nil || version == schemaVersion {
		return sets, moment, err
	}
	if now, _ := r.readSchema(ctx); now > version { // the migration came between the two statements
		return r.sets(ctx, now, names)
	}
	return nil, moment, err
}

// sets reads the rows and the latest operation in one statement, and so at one moment.
// The operation comes as a row of its own, since there may be no set.
func (r reader) sets(ctx context.Context, schema int, names []string) (sets []record.Set, m record.Moment, err error) {
	var s record.Set
	query := "SELECT 0, name, head, marks, retired, used, history_seal FROM registry_sets"
	if schema == 1 {
		query = "SELECT 0, name, head, marks, retired, 0, seal FROM registry_sets"
		s.SealKind = record.CountSeal
	}
	var args []any
	if names != nil {
		test, list := r.dialect.anyText(names)
		query += " WHERE name " + test
		args = []any{list}
	}
	if schema >= operationsSchema {
		m.Log = record.LogKept
		query += ` UNION ALL SELECT 1, '', number, 0, 0, 0, id FROM registry_operations
			WHERE number = (SELECT max(number) FROM registry_operations)`
	}
	var isOperation bool
	columns := []any{&isOperation, &s.Name, &s.Head, &s.Marks, &s.Retired, &s.Used, (*hashColumn)(&s.Seal)}
	err = r.each(ctx, query, args, columns, func() {
		if isOperation {
			m.Op, m.ID = s.Head, s.Seal
		} else {
			sets = append(sets, s)
		}
	})
	slices.SortFunc(sets, func(a, b record.Set) int { return strings.Compare(a.Name, b.Name) })
	return sets, m, err
}

// The columns that every schema has.
const (
	versionColumns = `set_name, number, id, root, blob_sha256, blob_bytes,
		paths, nested, nodes, new_nodes, date, recorded, author, message`
	markColumns = "id, tag, version, recorded, author"
)

// eachInSpans is like each, for the rows of a table whose set_name and number lie in
// one of the spans. Those of a span come in order.
func (r reader) eachInSpans(
	ctx context.Context, selected, table string, spans []record.Span, columns []any, row func(),
) error {
	query, args := r.dialect.inSpans(selected, table, spans)
	return r.each(ctx, query, args, columns, row)
}

// Versions calls found with each version of the spans.
func (r reader) Versions(ctx context.Context, spans []record.Span, found func(record.Version)) error {
	var v record.Version
	selected := versionColumns
	columns := []any{
		&v.Set, &v.Number, (*hashColumn)(&v.ID), (*hashColumn)(&v.Root), (*hashColumn)(&v.BlobSHA256), &v.BlobBytes,
		&v.Paths, &v.Nested, &v.Nodes, &v.NewNodes,
		(*timeColumn)(&v.Date), (*timeColumn)(&v.Recorded), &v.Author, &v.Message,
	}
	if !r.isSchema1() {
		selected += ", origin"
		columns = append(columns, (*optionalHash)(&v.Origin))
	}
	return r.eachInSpans(ctx, selected, "registry_versions", spans, columns, func() { found(v) })
}

// Marks calls found with each mark of the sets, oldest first.
func (r reader) Marks(ctx context.Context, sets []record.Set, found func(string, record.Mark)) error {
	spans := make([]record.Span, len(sets))
	for i, set := range sets {
		spans[i] = record.Span{Set: set.Name, First: 1, Last: set.Marks}
	}
	var set string
	var m record.Mark
	selected := "set_name, " + markColumns
	columns := []any{&set, (*hashColumn)(&m.ID), &m.Tag, &m.Version, (*timeColumn)(&m.Recorded), &m.Author}
	if !r.isSchema1() {
		selected += ", anchor, message"
		columns = append(columns, (*optionalHash)(&m.Anchor), &m.Message)
	}
	return r.eachInSpans(ctx, selected, "registry_marks", spans, columns, func() { found(set, m) })
}

// Blobs calls found with the blob of each version.
func (r reader) Blobs(ctx context.Context, versions []record.Version, found func(pathset.Hash, []byte)) error {
	digests := make([]pathset.Hash, len(versions))
	for i, v := range versions {
		digests[i] = v.BlobSHA256
	}
	return r.blobs(ctx, digests, found)
}

func (r reader) blobs(ctx context.Context, digests []pathset.Hash, found func(pathset.Hash, []byte)) error {
	var digest pathset.Hash
	var data []byte
	test, list := r.dialect.anyHash(digests)
	return r.each(ctx, "SELECT sha256, data FROM registry_blobs WHERE sha256 "+test, []any{list},
		[]any{(*hashColumn)(&digest), &data}, func() { found(digest, data) })
}

// Builds calls found with how each composed version was made. It leaves out a build
// that does not match its digests: a recipe that was misread would go stale.
func (r reader) Builds(ctx context.Context, versions []record.Version, found func(record.Key, record.Build)) error {
	type row struct {
		key             record.Key
		recipe, members pathset.Hash
	}
	var spans []record.Span
	for _, v := range versions {
		if last := len(spans) - 1; last >= 0 && spans[last].Set == v.Set && spans[last].Last+1 == v.Number {
			spans[last].Last++
		} else {
			spans = append(spans, record.Span{Set: v.Set, First: v.Number, Last: v.Number})
		}
	}
	var next row
	var rows []row
	texts := map[pathset.Hash]string{} // versions share one copy of their recipe
	columns := []any{&next.key.Set, &next.key.Number, (*hashColumn)(&next.recipe), (*hashColumn)(&next.members)}
	err := r.eachInSpans(ctx, "set_name, number, recipe_sha256, members_sha256", "registry_versions", spans, columns,
		func() {
			rows = append(rows, next)
			texts[next.recipe], texts[next.members] = "", ""
		})
	if err != nil {
		return err
	}
	err = r.blobs(ctx, slices.Collect(maps.Keys(texts)), func(digest pathset.Hash, data []byte) {
		if sha256.Sum256(data) == digest {
			texts[digest] = string(data)
		}
	})
	if err != nil {
		return err
	}
	for _, row := range rows {
		c := record.NewCursor([]byte(texts[row.members]))
		build := record.Build{Recipe: texts[row.recipe], Members: c.Uints()}
		if c.Finished() && build.Recipe != "" {
			found(row.key, build)
		}
	}
	return nil
}
