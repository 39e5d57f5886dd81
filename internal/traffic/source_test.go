package traffic

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"example.com/registry/internal/input"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

func writeFile(t *testing.T, text string) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "requests")
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

func readSource(t *testing.T, s Source, paths func() (*pathset.Set, error)) (*Tally, []input.Request, error) {
	var listed []input.Request
	tally, err := s.Read(t.Context(), paths, func(r input.Request) error {
		listed = append(listed, r)
		return nil
	})
	return tally, listed, err
}

func TestLogsShareTheirClassesAndListsStayApart(t *testing.T) {
	log := writeFile(t, entry("192.0.2.1", 0, "/a/x.rpm", 200))
	calls := 0
	paths := func() (*pathset.Set, error) {
		calls++
		return new(pathset.Set), nil
	}
	tally, listed, err := readSource(t, Source{Files: []string{log, writeFile(t, "/b\n/b\n"), log}}, paths)
	if err != nil {
		t.Fatal(err)
	}
	wantListed := []input.Request{{Path: "/b", Target: "/b"}, {Path: "/b", Target: "/b"}}
	if !slices.Equal(listed, wantListed) || calls != 1 {
		t.Errorf("got %v, after %d calls for the paths", listed, calls)
	}
	want := []Log{{log, tally.Classes}, {log, tally.Classes}}
	if len(tally.Classes) != 1 || !reflect.DeepEqual(tally.Logs, want) {
		t.Errorf("got %+v", tally.Logs)
	}
}

func TestAListNeedsNoPaths(t *testing.T) {
	paths := func() (*pathset.Set, error) { return nil, errors.New("the paths were asked for") }
	tally, listed, err := readSource(t, Source{Files: []string{"-"}, Input: stdin("/a")}, paths)
	if tally != nil || len(listed) != 1 || err != nil {
		t.Errorf("got %v, %v, %v", tally, listed, err)
	}
}

func TestAListedRequestCountsAsServed(t *testing.T) {
	tally := tallyOf(t, new(pathset.Set), "/x/../a", "https://h/a")
	if got := tally.Sum(tally.Classes); got.Repository != "/a" || got.Hits != 2 || !tally.Classes[0].IsServed {
		t.Errorf("got %+v", got)
	}
}

func TestWhatMayBeNoRequestIsNotCounted(t *testing.T) {
	_, err := countLog(t.Context(), Rules{}, "/a\nacme-9-rpms\n")
	wantError(t, err, "line 2: this looks like a repository's label", "give its path")
}

func TestALogIsRefusedInPlaceOfASet(t *testing.T) {
	others := []string{"-", "name-of-a-set", t.TempDir(), writeFile(t, "/a\n")}
	if err := (Source{}).RefuseAsSets(others); err != nil {
		t.Error(err)
	}
	log := writeFile(t, entry("192.0.2.1", 0, "/a", 200))
	wantError(t, Source{}.RefuseAsSets(append(others, log)), log+" is a log", "--requests "+log)
}

func TestAUnionOfManySetsLosesNone(t *testing.T) {
	for _, count := range []int{0, 1, 32, 33, 70} {
		var paths []string
		for i := range count {
			paths = append(paths, fmt.Sprintf("/%02d", i))
		}
		got, err := Union(func(yield func(*pathset.Set, error) bool) {
			for _, path := range paths {
				if !yield(model.Set(t, path), nil) {
					return
				}
			}
		})
		if err != nil {
			t.Fatal(err)
		}
		model.Equal(t, fmt.Sprint(count, " sets"), got, paths)
	}
}

func TestAUnionFailsWithItsSets(t *testing.T) {
	failure := errors.New("a set cannot be read")
	_, err := Union(func(yield func(*pathset.Set, error) bool) { yield(nil, failure) })
	if !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
}
