package plan_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/registry/internal/compare"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/report"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testreg"
	"example.com/registry/store"
)

// A script may keep an id for as long as a review takes, and so across an upgrade.
func TestAnIDDependsOnTheEffectAlone(t *testing.T) {
	files := testreg.Files{"a.txt": "/a", "s.recipe": "include a"}
	commits := []store.Commit{{Author: "one", DryRun: true}, {Author: "other", Message: "Why", Date: testreg.Day(1)}}
	for _, c := range commits {
		reg := testreg.New(t)
		reg.Commit = c
		if id := testreg.Must(reg.ImportFiles(files, "")).PlanID; id.String() != "d5761df6731c7dbe705a14de855ae696" {
			t.Errorf("%+v gives %s", c, id)
		}
	}
}

// The deltas of these sets are more than the cache keeps, so the last are made anew.
func TestAGateJudgesTheSetsWhoseDiffsWereNotKept(t *testing.T) {
	const sets = 8
	files := testreg.Files{}
	for set := range sets {
		var paths []string
		for i := range 5000 {
			paths = append(paths, fmt.Sprintf("/%d/%d/%[2]d/%[2]d", set, i))
		}
		files[fmt.Sprint("s", set, ".txt")] = gen.Text(paths)
	}
	reg := testreg.New(t)
	reg.Gate, reg.Commit.DryRun = plan.Gate{Widen: true}, true
	if outcome, _ := reg.ImportFiles(files, ""); outcome.Refusal == nil || len(outcome.Refusal.Reasons) != sets {
		t.Errorf("the gate says %v", outcome.Refusal)
	}
}

// The three readers of a plan share a cache, and yet their order must not matter.
func TestAnExplanationIsTheSameAfterACheck(t *testing.T) {
	t.Parallel()
	model.Seeds(t, 10, func(r *rand.Rand) {
		pool := testreg.RandomPool(r)
		reg := testreg.With(t, testreg.RandomCatalog(r, pool))
		testreg.Must(reg.ImportFiles(testreg.RandomCatalog(r, pool), "*"))
		var reports [2]strings.Builder
		for i := range reports {
			options := plan.DeltaOptions{Detail: plan.WithCounts}
			request := compare.Request{Words: []string{"*@op:1", "*"}, Resolver: reg.Resolver(), Options: options}
			p := testreg.Must(request.Catalogs(t.Context()))
			if i == 1 {
				_, _ = plan.Check(t.Context(), p, plan.Gate{Widen: true}, nil)
			}
			explanation := testreg.Must(plan.Explain(t.Context(), p, nil))
			if err := (report.Diff{}).WriteCatalog(&reports[i], "json", p, explanation); err != nil {
				t.Fatal(err)
			}
		}
		if reports[0].String() != reports[1].String() {
			t.Errorf("alone:\n%s\nafter a check:\n%s", &reports[0], &reports[1])
		}
	})
}
