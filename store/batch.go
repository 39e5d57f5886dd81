package store

import (
	"context"
	"maps"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/sqldb"
	"example.com/registry/store/internal/view"
)

// This file collects what a write adds, and stores it in a few statements,
// however many sets it is about.

// maxBatchBytes is how many bytes a batch holds before it is stored.
const maxBatchBytes = 32 << 20

// A batch is the part of a write that is not yet in the database. All of it is in
// the view at once. Without a database, as in a dry run, it stays there.
type batch struct {
	db   *sqldb.Tx
	view *view.View

	deltas   []*nodes.Delta
	versions []record.NewVersion
	rows     map[string]record.Set
	marks    []record.NewMark
	bytes    int
}

// newBatch returns an empty batch. For a dry run, db is nil.
func newBatch(db *sqldb.Tx, v *view.View) *batch {
	return &batch{db: db, view: v, rows: map[string]record.Set{}}
}

// Delta returns the nodes to give to AddNodes. Any goroutine may call it.
func (b *batch) Delta(paths, like *pathset.Set) *nodes.Delta {
	if b.db == nil {
		return nil
	}
	return nodes.NewDelta(paths, like)
}

// AddNodes adds the nodes of a version to come. Those of a large one are stored at
// once, so that the caller can pack its blob meanwhile.
func (b *batch) AddNodes(ctx context.Context, d *nodes.Delta) error {
	if b.db == nil {
		return nil
	}
	b.deltas = append(b.deltas, d)
	b.bytes += d.Bytes()
	if d.Bytes() < maxBatchBytes/32 {
		return nil
	}
	return b.storeNodes(ctx)
}

// AddVersion adds a version, whose nodes have been added.
func (b *batch) AddVersion(ctx context.Context, v record.NewVersion, paths *pathset.Set) error {
	b.view.AddVersion(v, paths)
	if b.db == nil {
		return nil
	}
	b.versions = append(b.versions, v)
	b.bytes += bytesPerHeader + len(v.Blob) + len(v.Build.Recipe) + len(v.Message)
	if v.Nested > 0 && paths != nil {
		b.bytes += bytesPerNode * v.Nodes // the view keeps its paths until it is stored
	}
	if b.bytes < maxBatchBytes {
		return nil
	}
	return b.Store(ctx)
}

// About what a header takes in memory while it is being stored, and a node of a set with its hash and edges.
const (
	bytesPerHeader = 800
	bytesPerNode   = 200
)

// PutSet replaces a set's row. Marks has all of its marks, and added says how many of the last are new.
func (b *batch) PutSet(row record.Set, marks []record.Mark, added int) {
	b.view.PutSet(row, marks)
	b.rows[row.Name] = row
	for i := len(marks) - added; i < len(marks); i++ {
		b.marks = append(b.marks, record.NewMark{Mark: marks[i], Set: row.Name, Number: i + 1})
	}
}

func (b *batch) storeNodes(ctx context.Context) error {
	if b.deltas == nil {
		return nil
	}
	deltas := b.deltas
	b.deltas = nil
	for _, d := range deltas {
		b.bytes -= d.Bytes()
	}
	return nodes.Write(ctx, b.db, deltas...)
}

// Store empties the batch into the database, each row after those that it refers to.
func (b *batch) Store(ctx context.Context) error {
	if err := b.storeNodes(ctx); err != nil {
		return err
	}
	var rows []record.Set
	for _, name := range slices.Sorted(maps.Keys(b.rows)) {
		rows = append(rows, b.rows[name])
	}
	if err := b.db.PutSets(ctx, rows); err != nil {
		return err
	}
	if err := b.db.AddVersions(ctx, b.versions); err != nil {
		return err
	}
	if err := b.db.AddMarks(ctx, b.marks); err != nil {
		return err
	}
	b.versions, b.marks, b.bytes = nil, nil, 0
	clear(b.rows)
	b.view.MarkSaved()
	return nil
}
