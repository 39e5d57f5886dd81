package change_test

import (
	"errors"
	"testing"

	"example.com/registry/internal/change"
	"example.com/registry/internal/testkit/testreg"
	"example.com/registry/store"
)

func TestAWriteGoesAheadOnlyAsExpected(t *testing.T) {
	t.Parallel()
	reg := testreg.With(t, testreg.Files{"a.txt": "/a", "b.txt": "/b"})
	planned := "plan:" + testreg.Must(reg.Dry().Edit("a", "+/new")).PlanID.String()
	another := "plan:" + testreg.Must(reg.Dry().Edit("a", "+/other")).PlanID.String()
	testreg.Must(reg.Edit("b", "+/unrelated"))
	for text, holds := range map[string]bool{
		planned: true, another: false, "op:2": true, "op:1": false, "v1": true, "v2": false,
	} {
		reg.Expect = testreg.Must(change.ParseExpectation(text))
		if _, err := reg.Dry().Edit("a", "+/new"); holds && err != nil || !holds && !errors.Is(err, store.ErrConflict) {
			t.Errorf("%s gives %v", text, err)
		}
	}
	for _, text := range []string{planned[:20], planned + "00", "plan:", "op:x", "v-1", "prod"} {
		_, err := change.ParseExpectation(text)
		testreg.Refused(t, err, "--expect cannot be .*; hint: .*dry run")
	}
}
