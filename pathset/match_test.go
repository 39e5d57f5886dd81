package pathset_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

func TestMatchAgreesWithModel(t *testing.T) {
	model.Seeds(t, 500, func(r *rand.Rand) {
		paths := model.Paths(r)
		s := model.Set(t, paths...)
		for range 50 {
			request := model.Path(r, 5)
			grant, ok := s.Match(request, pathset.NoListing)
			if ok != model.Allows(paths, request) || ok != s.Allows(request, pathset.NoListing) {
				t.Fatalf("%q on %q: allowed = %v", request, paths, ok)
			}
			if ok && (!s.Contains(grant.Path) || !model.Allows([]string{grant.Path}, request)) {
				t.Fatalf("%q is not granted by %q", request, grant.Path)
			}
		}
	})
}

func TestMatchCases(t *testing.T) {
	s := model.Set(t, "/one/$v/two", "/one/three/four", "/foo/path/bar", "/p/a$b")
	for request, want := range map[string]string{
		"/one/three/two":            "/one/$v/two",
		"one//three/./four/x.rpm":   "/one/three/four",
		"/../foo/path/bar/":         "/foo/path/bar",
		"/foo/path/bar/../baz":      "",
		"/foo/path/barn":            "",
		"/foo/path/%62ar":           "",
		"/FOO/path/bar":             "",
		"/p/ax":                     "",
		"/one/two":                  "",
		"/":                         "",
		"":                          "",
		"/listing":                  "listing /",
		"/foo/listing":              "listing /foo",
		"/one/9/listing":            "listing /one/$v",
		"/foo/path/bar/listing":     "/foo/path/bar",
		"/foo/listing/x":            "",
		"/foo/other/listing":        "",
		"/foo/path/bar/.hidden/..x": "/foo/path/bar",
	} {
		grant, _ := s.Match(request, pathset.Listing)
		got := grant.Path
		if grant.Listing {
			got = "listing " + got
		}
		if got != want {
			t.Errorf("%q: granted by %q, want %q", request, got, want)
		}
		if s.Allows(request, pathset.NoListing) != strings.HasPrefix(want, "/") {
			t.Errorf("%q: wrong answer without the listing rule", request)
		}
	}
	if new(pathset.Set).Allows("/listing", pathset.Listing) {
		t.Error("the empty set allows a listing")
	}
	if n := testing.AllocsPerRun(10, func() { s.Allows("/one/three/two/x.rpm", pathset.Listing) }); n != 0 {
		t.Errorf("a clean request costs %v allocations", n)
	}
}
