package change_test

import (
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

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
