package operand_test

import (
	"slices"
	"testing"

	"example.com/registry/internal/testkit/testreg"
	"example.com/registry/store"
)

func TestASelectionAtAnOperationHoldsTheSetsThatWereLive(t *testing.T) {
	reg := testreg.New(t)
	testreg.Must(reg.ImportFiles(testreg.Files{"a.txt": "/a", "b.txt": "/b"}, ""))
	testreg.Must(reg.ImportFiles(testreg.Files{"a.txt": "/a2", "c.txt": "/c"}, "*"))
	for ref, want := range map[string][]string{
		"*": {"a@v2", "c@v1"}, "*@op:1": {"a@v1", "b@v1"}, "?@op:2": {"a@v2", "c@v1"}, "a@op:1": {"a@v1"},
		"*@op:3": nil, "*@prod": nil, "z*": nil,
	} {
		c, err := reg.Resolver().Select(t.Context(), ref, store.Live)
		var got []string
		for _, v := range c.Versions() {
			got = append(got, v.String())
		}
		if (err != nil) != (want == nil) || err == nil && !slices.Equal(got, want) {
			t.Errorf("%s gives %q and %v, want %q", ref, got, err, want)
		}
	}
}
