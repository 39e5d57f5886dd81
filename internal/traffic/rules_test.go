package traffic

import (
	"testing"

	"example.com/registry/internal/pattern"
	"example.com/registry/internal/testkit/model"
)

func TestEachServerMatchesByItsOwnRules(t *testing.T) {
	paths := model.Set(t, "/a/os", "/a b", "/v/$v/os")
	for _, c := range []struct {
		name, request  string
		rhsm, pulpcore bool
	}{
		{"below a path", "/a/os/x.rpm", true, true},
		{"beside one", "/a/other", false, false},
		{"extra slashes", "//a//os/", true, true},
		{"dots that lead in", "/x/../a/os", true, false},
		{"dots that lead out", "/a/os/../x", false, true},
		{"dots at a wildcard", "/v/../os", false, true},
		{"an escape", "/a%20b", false, true},
		{"an escape at the end", "/a/o%73", false, true},
		{"a malformed escape", "/v/%zz%/os", true, true},
		{"a listing", "/a/listing", true, false},
	} {
		for isPulpcore, want := range map[bool]bool{false: c.rhsm, true: c.pulpcore} {
			rules := Rules{Pulpcore: isPulpcore}
			_, isMatched := rules.Match(paths, c.request)
			if isAllowed := rules.Allows(paths, c.request); isAllowed != want || isMatched != want {
				t.Errorf("%s under %+v: allowed %t and matched %t", c.name, rules, isAllowed, isMatched)
			}
		}
	}
	if (Rules{NoListing: true}).Allows(paths, "/a/listing") {
		t.Error("a listing is allowed without its rule")
	}
}

func withPrefixes(texts ...string) (r Rules) {
	for _, text := range texts {
		r.Prefixes = append(r.Prefixes, pattern.Of(text))
	}
	return r
}

func TestTheLongestPrefixIsCutInWholeSegments(t *testing.T) {
	for request, want := range map[string]string{
		"/pulp/a": "/a", "//pulp/./a": "/a", "/%70ulp/a": "/a", "/pulp/x/repos/a": "/a",
		"/pulp": "", "/pulpit/a": "", "/pulp/../a": "",
	} {
		got, isInside := withPrefixes("/pulp/*/repos", "/pulp").Read(request)
		if isInside != (want != "") || isInside && got.Path != want {
			t.Errorf("%s gives %+v, %t", request, got, isInside)
		}
	}
}

func TestABetterPrefixExtendsTheGivenOne(t *testing.T) {
	paths := model.Set(t, "/a/os")
	for request, want := range map[string]string{"/content/a/os/x": "/pulp/content", "/content/a/listing": ""} {
		if got := (Rules{}).BetterPrefix(paths, Request{Prefix: "/pulp", Path: request}); got != want {
			t.Errorf("%s gives %q, want %q", request, got, want)
		}
	}
}
