package plan_test

import (
	"fmt"
	"testing"

	"example.com/registry/internal/plan"
	"example.com/registry/internal/ref"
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
	d := plan.DiffRecipes(before, after)
	got := fmt.Sprint(*d.Lines(), d.Followed, d.Moves())
	const want = "{[include b@v1 include e exclude /y] [include b include d exclude /x]} " +
		"[{a 1 2 a}] [{a 1 2 } {d 1 0 } {e 0 3 }]"
	if got != want {
		t.Errorf("got %s", got)
	}
	if same := plan.DiffRecipes(before, before); same.Lines() != nil || same.Moves() != nil {
		t.Errorf("a recipe differs from itself: %+v", same)
	}
}
