package traffic

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

// tallyOf counts requests that were served.
func tallyOf(t *testing.T, paths *pathset.Set, requests ...string) *Tally {
	t.Helper()
	tally, err := Source{Files: []string{"-"}, Input: stdin(strings.Join(requests, "\n"))}.Tally(t.Context(), paths)
	if err != nil {
		t.Fatal(err)
	}
	return tally
}

func TestARepositoryEndsBeforeItsFiles(t *testing.T) {
	for request, want := range map[string]string{
		"/a/os/repodata/repomd.xml":   "/a/os",
		"/a/os/Packages/r/repodata/x": "/a/os",
		"/a/os/getPackage/x":          "/a/os",
		"/a/os/drpms":                 "/a/os",
		"/a/iso/boot.iso":             "/a/iso",
		"/a/listing":                  "/a",
		"/a/9.4":                      "/a/9.4",
		"/a/os":                       "/a/os",
		"/":                           "",
	} {
		if got := repositoryOf(request); got != want {
			t.Errorf("%s gives %q, want %q", request, got, want)
		}
	}
}

func TestARepositoryIsSplitOnlyByPathsInsideIt(t *testing.T) {
	requests := []string{"/os/Packages/a.rpm", "/os/Packages/b.rpm", "/os/repodata/a.xml", "/os/repodata/b.xml"}
	for path, want := range map[string]int{
		"/os": 1, "/other": 1, "/os/repodata": 2, "/$v/repodata": 2, "/os/repodata/a.xml": 3,
	} {
		tally := tallyOf(t, model.Set(t, path), requests...)
		if len(tally.Classes) != want || len(ByRepository(tally.Classes)) != 1 {
			t.Errorf("%s gives %d classes, want %d in one repository", path, len(tally.Classes), want)
		}
	}
}

func TestTheRootIsInNoClassThatAWildcardAllows(t *testing.T) {
	if classes := tallyOf(t, model.Set(t, "/$v"), "/favicon.ico", "/").Classes; len(classes) != 2 {
		t.Errorf("got %d classes, want 2", len(classes))
	}
}

func TestEverySetTreatsTheRequestsOfAClassAlike(t *testing.T) {
	words := []string{"a", "repodata", "x.rpm", "listing", "$v", "%61", ".."}
	randomPath := func(r *rand.Rand, words []string) (path string) {
		for range 1 + r.IntN(4) {
			path += "/" + words[r.IntN(len(words))]
		}
		return path
	}
	model.Seeds(t, 100, func(r *rand.Rand) {
		var paths []string
		for range 4 {
			paths = append(paths, randomPath(r, words[:5]))
		}
		all := model.Set(t, paths...)
		sets := []*pathset.Set{all, model.Set(t, paths[0]), model.Set(t, paths[1:3]...)}
		for _, rules := range []Rules{{}, {NoListing: true}, {Pulpcore: true}} {
			tally := newTally(all, rules)
			for range 200 {
				request := rules.clean(randomPath(r, words))
				first := tally.classOf(request, true).Request
				differs := func(s *pathset.Set) bool { return rules.Allows(s, request) != rules.Allows(s, first) }
				if slices.ContainsFunc(sets, differs) {
					t.Fatalf("%q under %+v: %s is in the class of %s", paths, rules, request, first)
				}
			}
		}
	})
}
