package recipe

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestAMemberComesApart(t *testing.T) {
	type parts struct {
		set, tag string
		pin      int
	}
	for m, want := range map[Member]parts{
		"a": {"a", "", 0}, "a@prod": {"a", "prod", 0}, "a@vault": {"a", "vault", 0}, Pinned("a", 12): {"a", "", 12},
	} {
		if got := (parts{m.Set(), m.Tag(), m.Pin()}); got != want {
			t.Errorf("%s is %+v", m, got)
		}
	}
}

// Earlier releases stored exclusions that are refused today, and those recipes must still open.
func TestAStoredRecipeKeepsItsText(t *testing.T) {
	const text = "include a\ninclude b@prod\nexclude /c/beta*\n"
	r, err := Parse(text)
	if err != nil || r.Text() != text || !slices.Equal(r.Sets(), []string{"a", "b"}) {
		t.Errorf("%+v, %v", r, err)
	}
}

// recipes has a diamond over base, a set that only pins its top, and one whose member's name is longer.
var recipes = map[string]string{
	"left":   "include base\n",
	"right":  "include base@prod\n",
	"top":    "include left\ninclude right\n",
	"frozen": "include top@v1\n",
	"other":  "include base-2\n",
}

func TestSetsAreRebuiltAfterTheMembersThatTheyFollow(t *testing.T) {
	for _, c := range []struct{ redo, changed, want string }{
		{"", "base", "[[left right] [top]]"},
		{"left", "", "[[left] [top]]"},
		{"base", "top", "[]"}, // base has no recipe, and top is only pinned
	} {
		rounds, err := Order(recipes, strings.Fields(c.redo), strings.Fields(c.changed))
		if err != nil || fmt.Sprint(rounds) != c.want {
			t.Errorf("%+v: the rounds are %v (%v)", c, rounds, err)
		}
	}
}

func TestUsersHaveTheWholeNameInAnyForm(t *testing.T) {
	if users := Users("base", recipes); !slices.Equal(users, []string{"left", "right"}) {
		t.Errorf("the users are %q", users)
	}
}
