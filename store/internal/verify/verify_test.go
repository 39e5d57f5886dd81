package verify_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/registry/pathset"
	"example.com/registry/store"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/storetest"
	"example.com/registry/store/internal/verify"
	"example.com/registry/store/internal/view"
)

// sample returns a registry of seven operations: two sets, nested paths, a copy record and tag moves.
func sample(t *testing.T) storetest.Registry {
	t.Helper()
	r := storetest.New(t)
	wide := strings.Fields("/w/1 /w/2 /w/3 /w/4 /w/5 /w/6 /w/7 /w/8")
	v1 := r.Put("a", append(wide, "/x/os")...)
	v2 := r.Put("a", append(wide, "/w/9", "/x/os", "/x/os/nested")...)
	r.Put("a", "/x/os", "/y/$v")
	r.Put("b", "/x/os")
	r.Tag(v1, "prod")
	r.Tag(v2, "prod")
	r.Retire("b")
	return r
}

// check checks all sets of a view, with the other options as given.
func check(t *testing.T, v *view.View, o verify.Options) verify.Report {
	t.Helper()
	o.Sets = storetest.Must(v.Sets(t.Context()))
	o.Progress = func(string, int, int) {}
	report, err := verify.Check(t.Context(), v, o)
	storetest.Succeed(t, err)
	return report
}

// problemsOf checks all of a registry, as its users do.
func problemsOf(t *testing.T, r storetest.Registry) []string {
	t.Helper()
	return storetest.Must(r.Verify(t.Context())).Problems
}

func wantProblem(t *testing.T, problems []string, want string) {
	t.Helper()
	if !strings.Contains(strings.Join(problems, "\n"), want) {
		t.Errorf("the problems are %q, want %q", problems, want)
	}
}

func TestEachVersionAndNodeIsCheckedOnceAcrossRuns(t *testing.T) {
	t.Parallel()
	const versions = 130 // two runs, and the start of a third
	r := storetest.New(t)
	storetest.Succeed(t, r.Write(t.Context(), store.Commit{}, func(tx *store.Tx) error {
		for i := range versions {
			storetest.Must(tx.Put(t.Context(), "a", storetest.Must(pathset.New(fmt.Sprint("/", i))), ""))
		}
		return nil
	}))
	deltas := 0
	count := func(*nodes.Delta) error {
		deltas++
		return nil
	}
	report := check(t, r.View(), verify.Options{Storage: r.DB.Check, Delta: count})
	const roots, leaves = versions, 1
	if report.Problems != nil || report.Sets != 1 || report.Versions != versions || report.Nodes != roots+leaves {
		t.Errorf("the report is %+v", report)
	}
	if deltas != versions {
		t.Errorf("%d versions give %d deltas", versions, deltas)
	}

	r.Exec("UPDATE registry_versions SET paths = 2")
	if problems := problemsOf(t, r); len(problems) != versions {
		t.Errorf("%d wrong headers give %d problems", versions, len(problems))
	}
}

func TestARegistryThatIsYetToBeMadeIsSound(t *testing.T) {
	t.Parallel()
	r := storetest.New(t)
	report := check(t, r.View(), verify.Options{Storage: r.DB.Check, Operations: true})
	if report.Problems != nil || report.Sets+report.Versions+report.Nodes != 0 {
		t.Errorf("the report is %+v", report)
	}
}

func TestKnownVersionsAreNotLookedAtAndThoseBuiltOnAreListed(t *testing.T) {
	t.Parallel()
	r := storetest.New(t)
	v1, v2 := r.Put("a", "/old"), r.Put("a", "/2")
	r.Put("a", "/3")
	r.Put("a", "/4")
	r.Put("member", "/m")
	r.Put("idle", "/i")
	r.Tag(v1, "known")
	r.Tag(v2, "new")
	r.Compose("sku", "member")
	knownMark := storetest.Must(r.Tags(t.Context(), "a"))[0].Moves[0].ID
	known := map[string]verify.Known{
		"a":      {Versions: 3, Marks: map[pathset.Hash]bool{knownMark: true}},
		"member": {Versions: 1},
		"idle":   {Versions: 1},
	}
	r.Exec("UPDATE registry_words SET word = 'altered' WHERE word = 'old'")
	r.Exec("UPDATE registry_versions SET message = 'altered' WHERE set_name = 'a' AND number = 1")

	report := check(t, r.View(), verify.Options{Known: known})
	if report.Problems != nil || report.Versions != 2 {
		t.Errorf("with only a@v4 and sku@v1 unknown, the report is %+v", report)
	}
	var assumed []string
	for _, key := range report.Assumed {
		assumed = append(assumed, fmt.Sprintf("%s@v%d", key.Set, key.Number))
	}
	slices.Sort(assumed)
	// The anchor of the new mark, the parent of the new version, and the member of the new set.
	if want := []string{"a@v2", "a@v3", "member@v1"}; !slices.Equal(assumed, want) {
		t.Errorf("it has built on %q, want %q", assumed, want)
	}
	wantProblem(t, problemsOf(t, r), "a@v1 does not match its id")
}

func TestDamageIsAProblemAndAnyOtherFailureAnError(t *testing.T) {
	t.Parallel()
	empty := view.New(record.Empty())
	failing := func(err error) verify.Options {
		return verify.Options{Storage: func(context.Context) ([]string, error) { return []string{"a torn page"}, err }}
	}
	report := check(t, empty, failing(record.Damaged("a lost index")))
	if want := []string{"a torn page", "a lost index"}; !slices.Equal(report.Problems, want) {
		t.Errorf("the problems are %q, want %q", report.Problems, want)
	}
	offline := errors.New("offline")
	_, err := verify.Check(t.Context(), empty, failing(offline))
	storetest.Fails(t, err, offline, "")
}

func TestOnlyTheLowestDamagedNodeIsBlamed(t *testing.T) {
	t.Parallel()
	r := storetest.New(t)
	r.Put("a", "/top/middle/low")
	r.Put("b", "/other")
	r.Exec("UPDATE registry_words SET word = 'lower' WHERE word = 'low'")
	want := []string{
		"node 2 (lower) does not match its hash: it or one of its words was altered",
		"a@v1 has damaged or missing nodes",
	}
	if problems := problemsOf(t, r); !slices.Equal(problems, want) {
		t.Errorf("the problems are %q, want %q", problems, want)
	}
}

func TestAMemberMustBeMarkedAsOne(t *testing.T) {
	t.Parallel()
	r := storetest.New(t)
	r.Put("a", "/a")
	r.Compose("sku", "a")
	r.Exec("UPDATE registry_sets SET used = 0")
	wantProblem(t, problemsOf(t, r), "sku@v1 has the member a, which is damaged, missing or not marked as one")
}
