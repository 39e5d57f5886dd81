package store

import (
	"bytes"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"example.com/registry/codec"
	"example.com/registry/diff"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/migrations"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
)

// randomHistory fills a set, and returns its versions and their paths.
func (f *fixture) randomHistory(r *rand.Rand, name string, n int) (versions []Version, lists [][]string) {
	for paths := model.Paths(r); len(versions) < n; paths = model.Mutate(r, paths) {
		if v := f.put(name, paths...); v.Number > len(versions) {
			versions, lists = append(versions, v), append(lists, paths)
		}
	}
	return versions, lists
}

func TestHistoryAgreesWithModel(t *testing.T) {
	t.Parallel()
	model.Seeds(t, seeds(8), func(r *rand.Rand) {
		f := newFixture(t)
		f.randomHistory(r, "other", 3)
		versions, lists := f.randomHistory(r, "s", 12)
		for _, s := range f.views() {
			for i, v := range versions {
				if got := must(s.Resolve(ctx, v.String())); got != v {
					t.Fatalf("header %+v, want %+v", got, v)
				}
				model.Equal(t, "Load", must(s.Load(ctx, v)), lists[i])
				model.Equal(t, "nodes", must(loadNodes(s.src, v)), lists[i])
				model.Equal(t, "Blob", must(codec.Decode(must(s.Blob(ctx, v)))), model.Outermost(lists[i]))

				j := []int{max(0, i-1), min(i+1, len(lists)-1), r.IntN(len(lists))}[i%3]
				want := diff.Sets(model.Set(t, lists[i]...), model.Set(t, lists[j]...))
				byNodes := must(diffNodes(ctx, nodes.NewGraph(s.src), v, versions[j]))
				for _, d := range []*diff.Diff{must(s.Diff(ctx, v, versions[j])), byNodes} {
					model.Equal(t, "added", d.Added(), model.Minus(lists[j], lists[i]))
					model.Equal(t, "removed", d.Removed(), model.Minus(lists[i], lists[j]))
					if must(d.Nodes()) != must(want.Nodes()) || len(must(d.Changes())) != len(must(want.Changes())) ||
						must(d.Access()).Widened.Hash() != must(want.Access()).Widened.Hash() {
						t.Errorf("the diff of %s and %s differs from the one in memory", v, versions[j])
					}
				}
			}
		}
	})
}

func TestSearchAgreesWithModel(t *testing.T) {
	t.Parallel()
	model.Seeds(t, seeds(4), func(r *rand.Rand) {
		f := newFixture(t)
		versions, lists := f.randomHistory(r, "s", 40) // more than one page
		head := versions[len(versions)-1]
		for _, s := range f.views() {
			for range 10 {
				checkLogPath(t, s, head, lists, model.Path(r, 2))
				checkFindPath(t, s, lists, model.Path(r, 5))
			}
		}
	})
}

func checkLogPath(t *testing.T, s *Store, head Version, lists [][]string, dir string) {
	var got, want, before []string
	for c, err := range s.LogPath(ctx, head, dir) {
		succeed(t, err)
		got = append(got, fmt.Sprint(c.Number, slices.Collect(c.Added.All()), slices.Collect(c.Removed.All())))
	}
	for i, paths := range lists {
		after := model.Under(paths, dir)
		if !slices.Equal(before, after) {
			want = slices.Insert(want, 0, fmt.Sprint(i+1, model.Minus(after, before), model.Minus(before, after)))
		}
		before = after
	}
	if !slices.Equal(got, want) {
		t.Errorf("LogPath(%s) = %q, want %q", dir, got, want)
	}
}

func checkFindPath(t *testing.T, s *Store, lists [][]string, request string) {
	got, want := 0, 0
	for i := len(lists); i > 0 && model.Allows(lists[i-1], request); i-- {
		want = i
	}
	for _, g := range must(findPath(s, request)) {
		got = g.Since.Number
	}
	if got != want {
		t.Errorf("%s is granted since v%d, want v%d", request, got, want)
	}
}

func TestRefusedWritesChangeNothing(t *testing.T) {
	t.Parallel()
	f := newFixture(t).sample()
	before := f.bundle()
	set := model.Set(t, "/new")
	to := func(s *pathset.Set) func(*pathset.Set) (*pathset.Set, error) {
		return func(*pathset.Set) (*pathset.Set, error) { return s, nil }
	}
	refused := func(_ Result, err error) error { return err }
	fails(t, refused(f.Add(ctx, "a", set, Commit{})), ErrExists, "already exists")
	fails(t, refused(f.Add(ctx, "v3", set, Commit{})), nil, "version number")
	fails(t, refused(f.Add(ctx, "a'; --", set, Commit{})), nil, "not a valid")
	fails(t, refused(f.Add(ctx, "c", new(pathset.Set), Commit{})), nil, "empty")
	fails(t, refused(f.Add(ctx, "c", set, Commit{Expect: 1})), ErrConflict, "expected")
	fails(t, refused(f.Add(ctx, "c", set, Commit{Message: "\x00"})), nil, "NUL")
	fails(t, refused(f.Update(ctx, "c", to(set), Commit{})), ErrNotFound, `"c"`)
	fails(t, refused(f.Update(ctx, "b", to(set), Commit{})), ErrRetired, "retired")
	fails(t, refused(f.Update(ctx, "a", to(new(pathset.Set)), Commit{})), nil, "empty")
	fails(t, refused(f.Update(ctx, "a", to(set), Commit{Expect: 2})), ErrConflict, "it is at v3")
	fails(t, refused(f.Update(ctx, "a", to(set), Commit{Date: time.Now().AddDate(-1, 0, 0)})), nil, "before")
	fails(t, refused(f.Update(ctx, "a", to(set), Commit{Date: time.Now().AddDate(1, 0, 0)})), nil, "future")
	if r := must(f.Update(ctx, "a", to(set), Commit{DryRun: true})); r.Number != 4 || r.Added != 1 || r.Removed != 2 {
		t.Errorf("dry run: %+v", r)
	}
	reader := must(Open(ctx, f.location, Options{}))
	fails(t, refused(reader.Add(ctx, "c", set, Commit{})), nil, "reading only")
	succeed(t, reader.Close())
	if !bytes.Equal(before, f.bundle()) {
		t.Error("the history has changed")
	}
}

func TestStoredBlobIsKeptAndRolledBack(t *testing.T) {
	t.Parallel()
	f, set := newFixture(t), model.Set(t, gen.CDN(300)...)
	v1 := must(f.Add(ctx, "s", set, Commit{Effort: codec.Best})).Version
	f.put("s", "/other")
	v3 := f.rollBack(v1)
	if blob := must(f.Blob(ctx, v3)); !bytes.Equal(blob, must(codec.Encode(set, codec.Best))) ||
		bytes.Equal(blob, must(codec.Encode(set, codec.Fast))) {
		t.Error("the rollback has another blob than v1 was given")
	}
}

func TestAClockBehindTheParentDoesNotBlockWrites(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	v1 := must(f.Add(ctx, "s", model.Set(t, "/a"), Commit{Date: time.Now().Add(time.Hour)}))
	if v2 := f.put("s", "/b"); !v2.Date.Equal(v1.Date) {
		t.Errorf("v2 is dated %v, and its parent %v", v2.Date, v1.Date)
	}
}

func TestOddWordsSurvive(t *testing.T) {
	t.Parallel()
	long := make([]byte, 4095)
	for i, r := 0, rand.New(rand.NewPCG(1, 1)); i < len(long); i++ { // it must not compress
		long[i] = byte('0' + r.IntN(75))
	}
	odd := []string{`/a'b/"c"/\d/%_/{e,f}`, "/1/1.0/01/1e3/NULL/null", "/É/é/😀/ "}
	f := newFixture(t)
	f.put("first", append(odd, "/"+string(long))...)
	words := testdb.Int(t, f.location, "SELECT count(*) FROM registry_words")
	paths := []string{"/" + string(long)}
	for _, p := range odd { // new nodes throughout, so every word is looked up
		paths = append(paths, p+"/1")
	}
	model.Equal(t, "nodes", must(loadNodes(f.src, f.put("second", paths...))), model.Sorted(paths))
	if now := testdb.Int(t, f.location, "SELECT count(*) FROM registry_words"); now != words {
		t.Errorf("the pool grew from %d to %d words, though none is new", words, now)
	}
}

func TestOneStoreServesManyGoroutines(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.put("s", "/start")
	var wg sync.WaitGroup
	for i := range 8 {
		path := model.Set(t, fmt.Sprint("/", i))
		wg.Go(func() {
			r, err := f.Update(ctx, "s", func(s *pathset.Set) (*pathset.Set, error) { return pathset.Union(s, path) }, Commit{})
			if err == nil {
				_, err = f.Load(ctx, r.Version)
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	if v := must(f.Resolve(ctx, "s")); v.Paths != 9 || v.Number != 9 {
		t.Errorf("%s has %d paths", v, v.Paths)
	}
}

func TestOpeningCreatesNothing(t *testing.T) {
	t.Parallel()
	location := testdb.New(t)
	s := must(Open(ctx, location, Options{Mode: Create}))
	must(s.Add(ctx, "s", model.Set(t, "/a"), Commit{DryRun: true}))
	_, err := s.Add(ctx, "s", new(pathset.Set), Commit{})
	fails(t, err, nil, "empty")
	succeed(t, s.Close())
	for _, mode := range []Mode{ReadOnly, ReadWrite} {
		_, err := Open(ctx, location, Options{Mode: mode})
		fails(t, err, ErrNoRegistry, "")
	}
	if _, err := os.Stat(location); err == nil {
		t.Error("a file was created")
	}
}

func TestBothDatabasesHaveEveryMigration(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.put("s", "/a")
	applied := testdb.Int(t, f.location, "SELECT max(version_id) FROM registry_schema")
	for _, dir := range []string{"sqlite", "postgres"} {
		if n := len(must(fs.ReadDir(migrations.FS, dir))); n != applied {
			t.Errorf("%s has %d migrations, and a new registry is at version %d", dir, n, applied)
		}
	}
}

func TestAnOpenStoreStopsAtANewerSchema(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	v := f.put("s", "/a")
	testdb.Exec(t, f.location, "INSERT INTO registry_schema (version_id, is_applied) VALUES (99, true)")
	_, err := f.Add(ctx, "t", model.Set(t, "/a"), Commit{})
	fails(t, err, nil, "newer release")
	fails(t, f.setTag(v, "prod", false), nil, "newer release")
	if hint.Of(err) != "upgrade registry" {
		t.Errorf("the hint is %q", hint.Of(err))
	}
	testdb.Exec(t, f.location, "DELETE FROM registry_schema WHERE version_id = 99")
}

func TestAnOpenReaderFollowsAMigration(t *testing.T) {
	t.Parallel()
	location := testdb.Release(t, 1)
	reader, writer := openFixture(t, location), openFixture(t, location)
	must(reader.List(ctx))
	succeed(t, writer.compose("all", "acme"))
	if v := must(reader.Resolve(ctx, "all")); !v.Composed() {
		t.Errorf("%s has lost its recipe", v)
	}
}

func TestTheZeroVersionHasNoPathsAtAnySize(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	for _, n := range []int{10, 60_000} {
		v := f.put("s", gen.CDN(n)...)
		if must(f.Diff(ctx, Version{}, v)).Added().Len() != n || must(f.Diff(ctx, v, Version{})).Removed().Len() != n {
			t.Errorf("the diff of %d paths and nothing is wrong", n)
		}
	}
}
