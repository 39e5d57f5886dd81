package query_test

import (
	"reflect"
	"testing"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/input"
	"example.com/registry/internal/query"
	"example.com/registry/internal/testkit/testreg"
	"example.com/registry/store"
)

func verdict(t *testing.T, reg testreg.Registry, set, request string) contract.Verdict {
	s := reg.Store.Snapshot()
	c := query.Check{
		Store: s, Versions: []store.Version{testreg.Must(s.Resolve(t.Context(), set))},
		Requests: []input.Request{{Path: request}},
	}
	return testreg.Must(c.Run(t.Context())).Verdicts[0]
}

func TestADenialSaysWhatThePathsTell(t *testing.T) {
	t.Parallel()
	reg := testreg.With(t, testreg.Files{
		"a.txt":       "/org/dist/8/$arch/os\n/org/dist/9/$arch/os\n/org/beta/9/iso",
		"less.recipe": "include a\nexclude /org/beta",
	})
	for request, want := range map[string]contract.Denial{
		"/org/eus/9/x86/os/file":  {Nearest: "/org/dist/9/$arch/os"},
		"/org/beta/9/iso/file":    {Nearest: "/org/dist/9/$arch/os", ExcludedBy: "/org/beta"},
		"/pulp/org/dist/9/x86/os": {RequestPrefix: "/pulp"},
		"/dist/9/x86/os":          {StripPrefix: "/org"},
		"/elsewhere":              {},
	} {
		if v := verdict(t, reg, "less", request); v.Allowed || !reflect.DeepEqual(*v.Denial, want) {
			t.Errorf("%s gives %+v, want %+v", request, v.Denial, want)
		}
	}
}

func TestADenialNamesTheWriteThatEndedTheAccess(t *testing.T) {
	t.Parallel()
	reg := testreg.With(t, testreg.Files{
		"a.txt": "/a/1\n/a/2", "b.txt": "/b/1", "sku.recipe": "include a\ninclude b", "top.recipe": "include sku",
	})
	testreg.Must(reg.Edit("b", "+/b/2"))
	testreg.Must(reg.Edit("a", "-/a/1"))
	testreg.Must(reg.Compose(t.Context(), "sku", []string{"a"}, nil))
	for request, want := range map[string]contract.Removal{
		"/a/1/file": {Set: "a", Version: 2, Op: 3, Author: "tester", Until: 3, ArrivalOp: 3},
		"/b/2":      {Set: "sku", Version: 4, Op: 4, Author: "tester", Until: 4, ArrivalOp: 4},
	} {
		if got := verdict(t, reg, "top", request).RemovedBy; got == nil || *got != want {
			t.Errorf("%s was removed by %+v, want %+v", request, got, want)
		}
	}
	if got := verdict(t, reg, "top", "/a/3").RemovedBy; got != nil {
		t.Errorf("what was never allowed was removed by %+v", got)
	}
}
