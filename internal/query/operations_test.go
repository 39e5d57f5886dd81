package query_test

import (
	"slices"
	"testing"

	"example.com/registry/internal/change"
	"example.com/registry/internal/query"
	"example.com/registry/internal/testkit/testreg"
)

func TestTheLogOfASelectionHasTheOperationsThatTouchedIt(t *testing.T) {
	t.Parallel()
	reg := testreg.With(t, testreg.Files{"a.txt": "/a/1", "b.txt": "/b/1", "sku.recipe": "include a"})
	testreg.Must(reg.Edit("a", "+/a/2"))
	testreg.Must(reg.Tag(t.Context(), change.Tagging{Target: testreg.Ref("sku"), Tag: "prod"}))
	testreg.Must(reg.Retire(t.Context(), testreg.Ref("b"), true))
	for _, c := range []struct {
		selection string
		options   query.LogOptions
		want      []int
	}{
		{"*", query.LogOptions{}, []int{4, 3, 2, 1}},
		{"*", query.LogOptions{Limit: 2}, []int{4, 3}},
		{"s*", query.LogOptions{}, []int{3, 2, 1}},
		{"*@op:2", query.LogOptions{}, []int{2, 1}},
		{"*@prod", query.LogOptions{}, []int{3}},
		{"s*", query.LogOptions{Path: "/a/2"}, []int{2}},
		{"*", query.LogOptions{Path: "/b"}, []int{4, 1}},
	} {
		var got []int
		log := testreg.Must(query.Operations(t.Context(), reg.Store.Snapshot(), testreg.Ref(c.selection), c.options))
		for _, o := range log.Operations {
			got = append(got, o.Op)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s with %+v gives %v, want %v", c.selection, c.options, got, c.want)
		}
	}
	for selection, want := range map[string]string{"*@v1": "names versions", "*@beta": "has ever had the tag"} {
		_, err := query.Operations(t.Context(), reg.Store.Snapshot(), testreg.Ref(selection), query.LogOptions{})
		testreg.Refused(t, err, want)
	}
}
