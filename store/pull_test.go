package store

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/pathset"
)

// A progress is the counts of a Pulled.
type progress struct {
	Set                          string
	Before, After, Source, Moves int
}

func progressOf(pulled []Pulled) (all []progress) {
	for _, p := range pulled {
		all = append(all, progress{p.Set, p.Before, p.After, p.Source, p.Moves})
	}
	return all
}

func (f *fixture) pull(from *fixture, o PullOptions) []progress {
	return progressOf(must(f.tryPull(must(openBytes(f.t, from.bundle())), o)))
}

func TestTheSameHistoryGivesTheSameBundle(t *testing.T) {
	t.Parallel()
	origin, stepwise, atOnce := newFixture(t), newFixture(t), newFixture(t)
	stepwise.put("local", "/y/$v", "/w/3", "/zzz") // so that its nodes and words get other ids
	origin.sample()
	stepwise.pull(origin, PullOptions{Sets: []string{"b"}})
	stepwise.pull(origin, PullOptions{})
	v := origin.put("a", "/later")
	succeed(t, origin.setTag(v, "beta", false))
	succeed(t, origin.setRetired("b", false))
	want := []progress{{"a", 3, 4, 4, 1}, {"b", 1, 1, 1, 1}}
	for _, dryRun := range []bool{true, false} {
		got := progressOf(must(stepwise.pullWith(Commit{DryRun: dryRun}, must(openBytes(t, origin.bundle())), PullOptions{})))
		if !slices.Equal(got, want) {
			t.Errorf("pulled %v, want %v", got, want)
		}
	}
	want = []progress{{"a", 4, 4, 4, 0}, {"b", 1, 1, 1, 0}}
	if got := stepwise.pull(origin, PullOptions{}); !slices.Equal(got, want) {
		t.Errorf("pulling again did %v", got)
	}
	must(atOnce.tryPull(origin.Store, PullOptions{}))
	if !bytes.Equal(origin.bundle(), stepwise.bundle("b", "a")) || !bytes.Equal(origin.bundle(), atOnce.bundle()) {
		t.Error("the bundles differ")
	}
}

func TestPullOnlyFastForwards(t *testing.T) {
	t.Parallel()
	here, there := newFixture(t), newFixture(t)
	there.put("a-first", "/first")
	there.put("s", "/1")
	common := there.put("s", "/2")
	here.pull(there, PullOptions{})
	here.put("s", "/here")
	if got := here.pull(there, PullOptions{Sets: []string{"s"}}); got[0].After != 3 || got[0].Source != 2 {
		t.Errorf("being ahead: %v", got)
	}

	there.put("a-first", "/2")
	theirs := there.put("s", "/there")
	before := here.bundle()
	_, err := here.tryPull(there.Store, PullOptions{})
	fails(t, err, ErrConflict, "v2 ("+common.ID.String()[:12])
	_, err = here.tryPull(there.Store, PullOptions{Sets: []string{"a-first"}, As: "s"})
	fails(t, err, ErrConflict, "no version in common")
	_, err = here.tryPull(there.Store, PullOptions{As: "both"})
	fails(t, err, nil, "2 sets")
	if !bytes.Equal(before, here.bundle()) {
		t.Error("a refused pull changed the history")
	}

	here.pull(there, PullOptions{Sets: []string{"s"}, As: "theirs"})
	if got := must(here.Resolve(ctx, "theirs")); got.ID != theirs.ID {
		t.Errorf("the id under the new name is %s, want %s", got.ID, theirs.ID)
	}
}

func TestTagsDivergeOneByOne(t *testing.T) {
	t.Parallel()
	here, there := newFixture(t), newFixture(t)
	v1, v2 := there.put("s", "/1"), there.put("s", "/2")
	here.pull(there, PullOptions{})
	succeed(t, here.setTag(v1, "deployed", false))
	succeed(t, there.setTag(v2, "prod", false))
	here.pull(there, PullOptions{})
	if tags := must(here.Tags(ctx, "s")); len(tags) != 2 || tags[0].Version != 1 || tags[1].Version != 2 {
		t.Errorf("tags %+v", tags)
	}

	succeed(t, here.setRetired("s", true))
	there.put("s", "/3")
	_, err := here.tryPull(there.Store, PullOptions{})
	fails(t, err, nil, "retired")
	succeed(t, here.setRetired("s", false))

	succeed(t, there.setTag(v2, "deployed", false))
	_, err = here.tryPull(there.Store, PullOptions{})
	fails(t, err, ErrConflict, "the tag deployed")
}

func TestPullFromItselfDoesNotWaitForItself(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	set := model.Set(t, gen.CDN(10)...)
	for i := range 40 { // enough to overflow SQLite's cache, after which a writer keeps readers out
		set = must(pathset.Union(set, model.Set(t, fmt.Sprint("/", i))))
		succeed(t, f.Write(ctx, Commit{Message: strings.Repeat("x", 64<<10)}, func(tx *Tx) error {
			_, err := tx.Put(ctx, "s", set, "")
			return err
		}))
	}
	source := must(Open(ctx, f.location, Options{LockTimeout: time.Second}))
	defer func() { succeed(t, source.Close()) }()
	must(f.tryPull(source, PullOptions{As: "copy"}))
	if must(f.Resolve(ctx, "copy")).ID != must(f.Resolve(ctx, "s")).ID {
		t.Error("the copy differs")
	}
}

func TestARetiredSetThatIsPinnedPulls(t *testing.T) {
	t.Parallel()
	origin, stepwise := newFixture(t), newFixture(t)
	origin.put("a", "/a")
	stepwise.pull(origin, PullOptions{})
	succeed(t, origin.setRetired("a", true))
	succeed(t, origin.compose("sku", "a@v1"))
	fails(t, origin.compose("follower", "a"), ErrRetired, "a")
	for _, mirror := range []*fixture{stepwise, newFixture(t)} {
		mirror.pull(origin, PullOptions{Sets: []string{"sku"}})
		if !bytes.Equal(mirror.bundle(), origin.bundle()) {
			t.Error("the mirror differs")
		}
	}
}

// Each statement damages what the mirror lacks, or an old header that the new part builds on.
func TestPullRefusesDamageInTheNewPart(t *testing.T) {
	t.Parallel()
	const newRoot = "(SELECT root FROM registry_versions WHERE set_name = 'p' AND number = 2)"
	const newBlob = "(SELECT blob_sha256 FROM registry_versions WHERE set_name = 'sku' AND number = 2)"
	for _, statement := range []string{
		"UPDATE registry_versions SET message = 'other' WHERE number = 2",
		"UPDATE registry_versions SET paths = paths + 1 WHERE number = 2",
		"UPDATE registry_versions SET root = " + newRoot + " WHERE set_name = 'q'",
		"UPDATE registry_versions SET members_sha256 = recipe_sha256 WHERE number = 2",
		"DELETE FROM registry_versions WHERE set_name = 'p' AND number = 2",
		"UPDATE registry_blobs SET data = sha256 WHERE sha256 = " + newBlob,
		"UPDATE registry_words SET word = 'leak' WHERE word = 'new'",
		"DELETE FROM registry_nodes WHERE hash = " + newRoot,
		"UPDATE registry_marks SET version = 1",
		"UPDATE registry_sets SET head = 1 WHERE name = 'sku'",
	} {
		origin, mirror := newFixture(t), newFixture(t)
		origin.put("p", "/old")
		origin.put("q", "/other")
		succeed(t, origin.compose("sku", "p", "q"))
		must(mirror.tryPull(origin.Store, PullOptions{}))
		succeed(t, origin.setTag(origin.put("p", "/old", "/new"), "prod", false))
		origin.damaged = true
		testdb.Exec(t, origin.location, statement)
		before := mirror.bundle()
		if _, err := mirror.tryPull(origin.Store, PullOptions{}); !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: the error is %v", statement, err)
		}
		if !bytes.Equal(before, mirror.bundle()) {
			t.Errorf("%s: the mirror has changed", statement)
		}
	}
}

func TestASnapshotStaysAtItsMoment(t *testing.T) {
	t.Parallel()
	f := newFixture(t).sample()
	snapshot := f.Snapshot()
	before := must(snapshot.List(ctx))
	succeed(t, f.setTag(f.put("a", "/later"), "prod", true))
	f.put("c", "/c")
	history := must(snapshot.History(ctx, "a"))
	if !slices.Equal(before, must(snapshot.List(ctx))) || len(history.Versions) != 3 || history.Tags[0].Version != 2 {
		t.Errorf("the snapshot has moved: %+v", history)
	}
	_, err := snapshot.Add(ctx, "d", model.Set(t, "/d"), Commit{})
	fails(t, err, nil, "reading only")
}
