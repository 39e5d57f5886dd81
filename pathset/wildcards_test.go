package pathset_test

import (
	"strings"
	"testing"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

// A search that forgot its dead ends would try 2^22 routes, 100 segments each.
func TestMatchRemembersDeadEnds(t *testing.T) {
	var b pathset.Builder
	id := b.Import(model.Set(t, strings.Repeat("/$v", 100)+"/end"))
	for range 22 {
		id = b.Add(false, []pathset.Edge{{Word: "$v", Child: id}, {Word: "x", Child: id}})
	}
	s, err := b.Set(id)
	if err != nil {
		t.Fatal(err)
	}
	stem := strings.Repeat("/x", 122)
	for range 200 {
		if s.Allows(stem+"/nope", pathset.Listing) || !s.Allows(stem+"/end", pathset.Listing) {
			t.Fatal("the wrong verdict")
		}
	}
}

func TestInvisibleCharactersAreRefusedButStayReadable(t *testing.T) {
	for _, r := range "\u200c\u200d\u2061\u034f\u180e\u3164\ufe0f\U000e0041" {
		path := "/a" + string(r)
		if pathset.Check(path) == nil {
			t.Errorf("%U passes", r)
		}
		model.Equal(t, "a stored path", model.Set(t, path), []string{path})
	}
}
