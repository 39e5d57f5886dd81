package change

import (
	"strings"
	"testing"

	"example.com/registry/pathset"
)

func TestOnlyANewStarIsRefused(t *testing.T) {
	set := func(paths string) *pathset.Set {
		s, err := pathset.New(strings.Fields(paths)...)
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	for _, c := range []struct{ before, after, refused string }{
		{"", "", ""},
		{"", "/a/x* /a/$any", ""},
		{"", "/a/os /c/*/os", "/c/*/os"},
		{"/c", "/c /c/*", "/c/*"},
		{"/c/*/os", "/c/*/os /c/new", ""},
		{"/c/*/os /c/x", "/c/x", ""},
		{"/c/*/os", "/c/*/os /c/*/source", "/c/*/source"},
		{"/c/*/os", "/c/*/os /d/*/os", "/d/*/os"},
	} {
		err := checkStars(set(c.before), set(c.after))
		if (err != nil) != (c.refused != "") || err != nil && !strings.Contains(err.Error(), `"`+c.refused+`"`) {
			t.Errorf("from %q to %q: got %v, want a refusal of %q", c.before, c.after, err, c.refused)
		}
	}
}
