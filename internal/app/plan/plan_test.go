package plan_test

import (
	"fmt"
	"testing"

	"example.com/registry/internal/app/gate"
	"example.com/registry/internal/app/plan"
	"example.com/registry/internal/base/ref"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/testreg"
	"example.com/registry/store"
)

func recipe(exclude []string, members ...store.Member) store.Recipe {
	return store.Recipe{Members: members, Exclude: exclude}
}

func member(text string, number int) store.Member {
	return store.Member{Ref: text, Set: testreg.Must(ref.Parse(text)).Name, Number: number}
}

func TestRecipesAreComparedByReferenceAndByVersion(t *testing.T) {
	before := recipe([]string{"/x"}, member("a", 1), member("b", 1), member("c@prod", 1), member("d", 1))
	after := recipe([]string{"/y"}, member("a", 2), member("b@v1", 1), member("c@prod", 1), member("e", 3))
	d := plan.CompareRecipes(before, after)
	got := fmt.Sprint(*d.Lines(), d.Followed, d.Moves())
	const want = "{[include b@v1 include e exclude /y] [include b include d exclude /x]} " +
		"[{a 1 2 a}] [{a 1 2 } {d 1 0 } {e 0 3 }]"
	if got != want {
		t.Errorf("got %s", got)
	}
	if same := plan.CompareRecipes(before, before); same.Lines() != nil || same.Moves() != nil {
		t.Errorf("a recipe differs from itself: %+v", same)
	}
}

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

// The deltas of these sets are more than a Differ keeps, so the last are made anew.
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
	reg.Gate, reg.Commit.DryRun = gate.Gate{Widen: true}, true
	if outcome, _ := reg.ImportFiles(files, ""); outcome.Refusal == nil || len(outcome.Refusal.Reasons) != sets {
		t.Errorf("the gate says %v", outcome.Refusal)
	}
}
