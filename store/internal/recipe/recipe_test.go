package recipe

import (
	"slices"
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
