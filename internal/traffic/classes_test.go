package traffic

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/input/logs"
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
	hash := strings.Repeat("0f", 31)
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

		"/d/binary-amd64/by-hash/SHA256/" + hash: "/d/binary-amd64",
		"/v2/app/blobs/sha256:" + hash:           "/v2/app",
		"/tree/10/objects/ab/" + hash + ".filez": "/tree/10",
		"/packages/ab/cd/" + hash + "/a.whl":     "/packages",
		"/snap/" + hash + "/os/repodata/a.xml":   "/snap/" + hash + "/os",
	} {
		if got := RepositoryOf(request); got != want {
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
	words := []string{"a", "repodata", "x.rpm", "listing", "$v", "%61", "..", "%2e%2e", "a%2fa"}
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
		for _, rules := range []Rules{{}, {NoListing: true}, {Pulpcore: true}, withPrefixes("/a", "/*/a")} {
			checkClasses(t, newTally(all, rules, r.IntN(2) == 0), sets, func() string { return randomPath(r, words) })
		}
	})
}

func checkClasses(t *testing.T, tally *Tally, sets []*pathset.Set, draw func() string) {
	rules := tally.rules
	verdicts := func(s *pathset.Set, r Request) [2]bool {
		served := cmp.Or(r.Served, rules.Asked(r.Path))
		return [2]bool{rules.Allows(s, r.Path), s.Allows(served, rules.Listing())}
	}
	for range 200 {
		h := hit{logged: logs.Request{Path: draw()}}
		h.read(rules)
		request := h.request
		if !h.isInside {
			continue
		}
		first := tally.classOf(&h).Request()
		if slices.ContainsFunc(sets, func(s *pathset.Set) bool { return verdicts(s, request) != verdicts(s, first) }) {
			t.Fatalf("under %+v: %+v is in the class of %+v", rules, request, first)
		}
	}
}
