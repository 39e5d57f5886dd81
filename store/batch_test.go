package store

import (
	"strings"
	"testing"

	"example.com/registry/codec"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/sqldb"
	"example.com/registry/store/internal/view"
)

// addSet adds the set a, with one version whose paths only its nodes can give.
func addSet(t *testing.T, b *batch) record.Version {
	t.Helper()
	paths, none := model.Set(t, "/a", "/a/nested"), new(pathset.Set)
	blob := must(codec.Encode(paths.Outermost(), codec.Fast))
	header := record.Version{Set: "a", Number: 1}.WithContent(paths, blob, none)
	succeed(t, b.AddNodes(t.Context(), b.Delta(paths, none)))
	succeed(t, b.AddVersion(t.Context(), record.NewVersion{Version: header, Blob: blob}, paths))
	b.PutSet(record.Set{Name: "a", Head: 1}, nil, 0)
	return header
}

func TestADryRunKeepsAllInTheView(t *testing.T) {
	v := view.New(record.Empty())
	header := addSet(t, newBatch(nil, v))
	model.Equal(t, "the paths", must(v.Load(t.Context(), header)), []string{"/a", "/a/nested"})
}

func TestNothingReachesTheDatabaseBeforeStoreAndNothingTwice(t *testing.T) {
	options := sqldb.Options{Write: true, Create: true, LockTimeout: DefaultLockTimeout}
	db, _, err := sqldb.Open(ctx, testdb.New(t), options)
	succeed(t, err)
	defer func() { succeed(t, db.Close()) }()
	succeed(t, db.Write(ctx, func(tx *sqldb.Tx) error {
		v := view.New(tx)
		b := newBatch(tx, v)
		addSet(t, b)
		if must(view.New(tx).Sets(ctx)) != nil || must(tx.NodeCount(ctx)) > 0 {
			t.Error("a small batch was stored early")
		}
		var marks []record.Mark
		for _, tag := range []string{"prod", "beta"} {
			marks = append(marks, record.Mark{ID: pathset.Hash{tag[0]}, Tag: tag, Version: 1})
			b.PutSet(record.Set{Name: "a", Head: 1, Marks: len(marks)}, marks, 1)
			succeed(t, b.Store(ctx))
		}
		if v.HasUnsaved() {
			t.Error("the view still keeps what is stored")
		}
		return nil
	}))

	v := view.New(db)
	h := must(v.History(ctx, must(v.Set(ctx, "a"))))
	model.Equal(t, "the paths", must(v.Load(ctx, h.Latest())), []string{"/a", "/a/nested"})
	var tags []string
	for _, m := range h.MarkList {
		tags = append(tags, m.Tag)
	}
	if strings.Join(tags, " ") != "prod beta" {
		t.Errorf("the marks are of %q", tags)
	}
}
