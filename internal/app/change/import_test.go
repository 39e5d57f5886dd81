package change_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"example.com/registry/internal/base/ref"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testreg"
)

func same(t *testing.T, what string, got, want map[string]testreg.Set) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s gives\n%v, want\n%v", what, got, want)
	}
}

func TestAPrunedImportIsLikeAFirstOneAndCanBeUndone(t *testing.T) {
	t.Parallel()
	pruned := 0
	model.Seeds(t, 40, func(r *rand.Rand) {
		pool := testreg.RandomPool(r)
		a, b := testreg.RandomCatalog(r, pool), testreg.RandomCatalog(r, pool)
		reg, alone := testreg.New(t), testreg.New(t)
		testreg.Must(alone.ImportFiles(b, ""))
		testreg.Must(reg.ImportFiles(a, ""))
		setsA, setsB := reg.Sets("*"), alone.Sets("*")

		outcome := testreg.Must(reg.ImportFiles(b, "*"))
		same(t, "B over A", reg.Sets("*"), setsB)
		gone := model.Minus(slices.Sorted(maps.Keys(setsA)), slices.Sorted(maps.Keys(setsB)))
		if retired, _ := outcome.Plan.Retirements(); !slices.Equal(retired, gone) || !slices.Equal(outcome.Absent, gone) {
			t.Fatalf("%q are absent and %q retired, want %q", outcome.Absent, retired, gone)
		}
		pruned += len(gone)

		testreg.Must(reg.Undo(t.Context(), outcome.Op))
		same(t, "undo", reg.Sets("*"), setsA)
		testreg.Must(reg.ImportFiles(b, "*"))
		same(t, "B again", reg.Sets("*"), setsB)
		if report := testreg.Must(reg.Store.Verify(t.Context())); len(report.Problems) > 0 {
			t.Fatal(report.Problems)
		}
	})
	if pruned == 0 {
		t.Error("nothing was ever pruned")
	}
}

func TestARollbackOfEverythingKeepsRecipesFollowing(t *testing.T) {
	t.Parallel()
	model.Seeds(t, 25, func(r *rand.Rand) {
		reg, pool := testreg.New(t), testreg.RandomPool(r)
		first := testreg.RandomCatalog(r, pool)
		testreg.Must(reg.ImportFiles(first, ""))
		then := reg.Sets("*")
		for range 2 {
			testreg.Must(reg.ImportFiles(testreg.RandomCatalog(r, pool), "*"))
		}
		testreg.Must(reg.Rollback(t.Context(), testreg.Must(ref.Parse("*@op:1"))))
		now := reg.Sets("*")
		maps.DeleteFunc(now, func(name string, _ testreg.Set) bool { return then[name].Paths == nil })
		same(t, "rollback", now, then)

		testreg.Must(reg.ImportFiles(testreg.Files{"p0.txt": first["p0.txt"] + "/release\n"}, ""))
		for name, set := range reg.Sets("*") {
			if slices.Contains(then[name].Members, "p0") && !slices.Contains(set.Paths, "/release") {
				t.Errorf("%s no longer follows", name)
			}
		}
	})
}

func TestOneUndoTakesBackThreeHundredProducts(t *testing.T) {
	t.Parallel()
	catalog := func(release string) testreg.Files {
		files := testreg.Files{"all.recipe": "include p*", "few.recipe": "include p1\ninclude p2"}
		for p := range 300 {
			files[fmt.Sprintf("p%d.txt", p)] = fmt.Sprintf("/p%d/%s", p, release)
		}
		return files
	}
	reg := testreg.New(t)
	testreg.Must(reg.ImportFiles(catalog("good"), ""))
	before := reg.Sets("*")
	testreg.Must(reg.Undo(t.Context(), testreg.Must(reg.ImportFiles(catalog("bad"), "")).Op))
	same(t, "undo", reg.Sets("*"), before)
	if rebuilt := testreg.Must(reg.ImportFiles(testreg.Files{"p1.txt": "/next"}, "")).Rebuilt; len(rebuilt) != 2 {
		t.Errorf("only %v follow", rebuilt)
	}
}
