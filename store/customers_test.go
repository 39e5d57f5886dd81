package store

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/view"
)

// withCustomers adds two subscriptions, six customers who follow one or both, and then three releases.
func (f *fixture) withCustomers() *fixture {
	f.put("sku-a", "/a", "/a/nested")
	f.put("sku-b", "/b")
	succeed(f.t, f.Write(ctx, Commit{}, func(tx *Tx) error {
		for i := range 6 {
			succeed(f.t, tx.Compose(ctx, fmt.Sprint("customer-", i), []string{"sku-a", "sku-b"}[:1+i%2], nil, ""))
		}
		return nil
	}))
	for i := range 3 {
		f.put("sku-a", "/a", "/a/nested", fmt.Sprint("/release/", i))
	}
	return f
}

func TestTwinsShareTheirWorkAndNothingElse(t *testing.T) {
	t.Parallel()
	f := newFixture(t).withCustomers()
	f.put("late", "/other")
	f.put("same", "/a", "/a/nested", "/new")
	watched := map[string]Comparison{}
	var results []Result
	succeed(t, f.Write(ctx, Commit{}, func(tx *Tx) (err error) {
		tx.Watch(func(c Comparison) error {
			watched[c.Set] = c
			return nil
		})
		edit := func(*pathset.Set) (*pathset.Set, error) { return model.Set(t, "/a", "/a/nested", "/new"), nil }
		must(tx.Update(ctx, "sku-a", edit))
		succeed(t, tx.Compose(ctx, "late", []string{"sku-a"}, nil, ""))
		succeed(t, tx.Compose(ctx, "same", []string{"sku-a"}, nil, ""))
		results, err = tx.Settle(ctx)
		return err
	}))

	var got []string
	for _, r := range results {
		got = append(got, fmt.Sprintf("%s %d +%d -%d", r.Version, r.Paths, r.Added, r.Removed))
		if c := watched[r.Set]; c.Diff.Added().Len() != r.Added || c.After.Hash() != r.Root {
			t.Errorf("the watcher got another change of %s", r.Set)
		}
	}
	want := []string{
		"customer-0@v5 3 +1 -1", "customer-1@v5 4 +1 -1", "customer-2@v5 3 +1 -1", "customer-3@v5 4 +1 -1",
		"customer-4@v5 3 +1 -1", "customer-5@v5 4 +1 -1", "late@v2 3 +3 -1", "same@v2 3 +0 -0",
	}
	if !slices.Equal(got, want) {
		t.Errorf("the results are %q, want %q", got, want)
	}
	if watched["customer-0"].Diff != watched["customer-4"].Diff {
		t.Error("twins were compared twice")
	}
}

// readInSmallBatches lasts until the test ends. That test must not be parallel.
func readInSmallBatches(t *testing.T) {
	versions, steps, deltas := view.VersionsPerBatch, view.StepsPerPage, deltaBytesPerBatch
	t.Cleanup(func() { view.VersionsPerBatch, view.StepsPerPage, deltaBytesPerBatch = versions, steps, deltas })
	view.VersionsPerBatch, view.StepsPerPage, deltaBytesPerBatch = 5, 3, 1
}

func TestSmallBatchesGiveTheSameAnswers(t *testing.T) {
	f := newFixture(t).sample().withComposed().withCustomers()
	answers := func() (all []any, parts int) {
		s := f.Snapshot()
		var histories []History
		for part := range must(s.Catalog(ctx, "", WithRetired)).Parts() {
			histories, parts = append(histories, must(part.Histories(ctx))...), parts+1
		}
		var effects [][]Effect
		for o, err := range s.Operations(ctx) {
			succeed(t, err)
			effects = append(effects, o.AllEffects())
		}
		last := len(effects)
		return []any{
			histories, effects, must(s.Effects(ctx, 1, last)), must(s.Verify(ctx, histories[0].ID.String())),
			must(s.Catalog(ctx, fmt.Sprint("*@op:", last-3), Live)).Heads, must(s.Catalog(ctx, "*@2999-01-01", Live)).Heads,
			f.bundle(), f.bundle("customer-1"),
		}, parts
	}
	want, _ := answers()
	readInSmallBatches(t)
	got, parts := answers()
	if parts < 3 {
		t.Fatalf("the catalog has only %d parts", parts)
	}
	for i := range want {
		if !reflect.DeepEqual(got[i], want[i]) {
			t.Errorf("answer %d is %v, want %v", i, got[i], want[i])
		}
	}
	mirror := newFixture(t)
	must(mirror.tryPull(f.Store, PullOptions{}))
	if !bytes.Equal(mirror.bundle(), f.bundle()) {
		t.Error("a mirror has another history")
	}
}

func TestVerifyFindsDamageInOneOfSeveralTwins(t *testing.T) {
	readInSmallBatches(t)
	for _, column := range []string{"blob_bytes", "paths", "nested", "nodes", "new_nodes"} {
		f := newFixture(t).withCustomers()
		f.damaged = true
		testdb.Exec(t, f.location,
			fmt.Sprintf("UPDATE registry_versions SET %s = %[1]s + 1 WHERE set_name = 'customer-4' AND number = 2", column))
		const want = "the counts in the header of customer-4@v2 are wrong"
		if problems := must(f.Verify(ctx)).Problems; !slices.Contains(problems, want) {
			t.Errorf("with another %s, verify finds %q", column, problems)
		}
	}
}

// A pull keeps few of the versions that it copies, and stores each content once. Each later pull must go on from there.
func TestPullsInSmallBatchesCopyEverything(t *testing.T) {
	readInSmallBatches(t)
	f, mirror := newFixture(t).withCustomers(), newFixture(t)
	for round := range 3 {
		planned := must(mirror.pullWith(Commit{DryRun: true}, f.Store, PullOptions{}))
		if pulled := must(mirror.tryPull(f.Store, PullOptions{})); !reflect.DeepEqual(planned, pulled) {
			t.Errorf("round %d plans %+v, and pulls %+v", round, planned, pulled)
		}
		if problems := must(mirror.Verify(ctx)).Problems; problems != nil || !bytes.Equal(mirror.bundle(), f.bundle()) {
			t.Fatalf("after round %d the mirror has another history, with the problems %q", round, problems)
		}
		f.put("sku-b", "/b") // a content that some customers have had, before one that is new
		f.put("sku-b", "/b", fmt.Sprint("/round/", round))
		f.put("sku-a", "/a", "/a/nested")
		f.put("sku-a", "/a", "/a/nested", fmt.Sprint("/later/", round))
	}
}

func TestAPullRefusesASourceThatChangesOnceItIsVerified(t *testing.T) {
	readInSmallBatches(t)
	const otherRecipe = "(SELECT recipe_sha256 FROM registry_versions WHERE set_name = 'customer-1' AND number = 1)"
	for _, change := range []string{"author = 'mallory'", "paths = paths + 1", "recipe_sha256 = " + otherRecipe} {
		f, mirror := newFixture(t).withCustomers(), newFixture(t)
		f.damaged = true
		incoming := must(mirror.PreparePull(ctx, f.Store, PullOptions{}))
		testdb.Exec(t, f.location, "UPDATE registry_versions SET "+change+" WHERE set_name = 'customer-4' AND number = 2")
		err := mirror.Write(ctx, Commit{}, func(tx *Tx) error {
			_, err := tx.Pull(ctx, incoming)
			return err
		})
		if !errors.Is(err, ErrDamaged) {
			t.Errorf("after %s, the pull gives %v", change, err)
		}
	}
}
