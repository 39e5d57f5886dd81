package store

import (
	"strings"
	"testing"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/pathset"
)

func TestDamageIsNeitherServedNorSealedOver(t *testing.T) {
	t.Parallel()
	f := newFixture(t).sample()
	f.damaged = true
	v1, v2 := must(f.Resolve(ctx, "a@v1")), must(f.Resolve(ctx, "a@v2"))
	testdb.Exec(t, f.location, "UPDATE registry_blobs SET data = $1 WHERE sha256 = $2", must(f.Blob(ctx, v2)),
		v1.BlobSHA256[:])
	_, err := f.Blob(ctx, v1)
	fails(t, err, ErrDamaged, "digest")

	testdb.Exec(t, f.location, "UPDATE registry_words SET word = 'iso' WHERE word = 'os'")
	_, err = f.Load(ctx, v2)
	fails(t, err, ErrDamaged, "root hash")

	testdb.Exec(t, f.location, "UPDATE registry_sets SET marks = 1 WHERE name = 'a'")
	_, err = f.Update(ctx, "a", func(*pathset.Set) (*pathset.Set, error) { return model.Set(t, "/z"), nil }, Commit{})
	fails(t, err, ErrDamaged, "seal")
}

func TestExpectCatchesARewrittenHistory(t *testing.T) {
	t.Parallel()
	honest, forged := newFixture(t), newFixture(t)
	honest.put("s", "/a")
	forged.put("s", "/a", "/leak")
	id := honest.put("s", "/b").ID.String()
	forged.put("s", "/b")
	if r := must(honest.Verify(ctx, id, id[:12])); len(r.Problems) > 0 || len(r.Expected) != 2 {
		t.Errorf("the honest history: %+v", r)
	}
	if r := must(forged.Verify(ctx, id)); len(r.Problems) != 1 {
		t.Errorf("the forged history: %+v", r)
	}
	_, err := honest.Verify(ctx, id[:4])
	fails(t, err, nil, "not a version id")
}

func TestMigrationDoesNotSealOverDamage(t *testing.T) {
	t.Parallel()
	f := openFixture(t, testdb.Release(t, 1))
	f.damaged = true
	testdb.Exec(t, f.location, "UPDATE registry_sets SET retired = 0")
	f.put("other", "/x")
	if problems := strings.Join(must(f.Verify(ctx)).Problems, "\n"); !strings.Contains(problems, "seal") {
		t.Errorf("problems: %q", problems)
	}
}

// Whoever recomputes every hash can still not make a composed set differ from its recipe.
func TestVerifyMakesComposedVersionsAgain(t *testing.T) {
	t.Parallel()
	for want, forge := range map[string]func(tx *Tx, d *draft){
		"c@v2 does not hold what its recipe gives": func(tx *Tx, d *draft) {
			d.build, d.origin = d.oldBuild, d.parent.Origin
			succeed(t, d.setPaths(func(*pathset.Set) (*pathset.Set, error) { return model.Set(t, "/leak"), nil }))
			must(tx.record(ctx, d))
		},
		"c@v1 is stale": func(tx *Tx, _ *draft) { must(tx.Put(ctx, "a", model.Set(t, "/other"), "")) },
	} {
		f := newFixture(t).sample().withComposed()
		f.damaged = true
		succeed(t, f.Write(ctx, Commit{}, func(tx *Tx) error {
			forge(tx, must(tx.startDraft(ctx, "c", "")))
			tx.pendingWork = newPendingWork()
			return nil
		}))
		if problems := strings.Join(must(f.Verify(ctx)).Problems, "\n"); !strings.Contains(problems, want) {
			t.Errorf("problems %q, want %q", problems, want)
		}
	}
}
