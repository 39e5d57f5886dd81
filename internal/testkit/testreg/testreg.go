// Package testreg gives the tests of rules a real registry, without a process for each step.
package testreg

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/change"
	"example.com/registry/internal/input"
	"example.com/registry/internal/operand"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/report"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// Must returns v, and panics on an error.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A Registry is a store on the database under test, and a write to it that has no gate and accepts risks.
type Registry struct {
	change.Write
	t testing.TB
}

// New returns an empty registry.
func New(t testing.TB) Registry {
	t.Helper()
	s := Must(store.Open(t.Context(), testdb.New(t), store.Options{Mode: store.Create}))
	t.Cleanup(func() { _ = s.Close() })
	commit := store.Commit{Author: "tester", Command: "import"}
	return Registry{change.Write{Store: s, Commit: commit, Gate: plan.Gate{AcceptsRisks: true}}, t}
}

// Resolver reads references as a command would that started now.
func (r Registry) Resolver() *operand.Resolver {
	snapshot := r.Store.Snapshot()
	return &operand.Resolver{
		Open: func() (*store.Store, error) { return snapshot, nil },
		Note: func(string, ...any) {},
	}
}

// Ref parses a reference or a selection.
func Ref(text string) ref.Ref { return Must(ref.Parse(text)) }

// Refused fails the test unless an error, followed by "; hint: " and its hint, matches a regular expression.
func Refused(t testing.TB, err error, want string) {
	t.Helper()
	got := fmt.Sprintf("%v; hint: %s", err, report.Advice(err))
	if err == nil || !regexp.MustCompile(want).MatchString(got) {
		t.Errorf("got %q, want an error like %q", got, want)
	}
}

// Files are the contents of a directory, by name.
type Files map[string]string

// Dir writes the files to a new directory.
func (files Files) Dir(t testing.TB) string {
	t.Helper()
	dir := t.TempDir()
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(data), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

// ImportFiles imports them as a directory.
func (r Registry) ImportFiles(files Files, prune string) (change.Outcome, error) {
	source := Must(input.ReadCatalog(input.Options{}, files.Dir(r.t)))
	return r.Import(r.t.Context(), source, prune)
}

// With returns a new registry that has imported the files, as op:1.
func With(t testing.TB, files Files) Registry {
	t.Helper()
	r := New(t)
	Must(r.ImportFiles(files, ""))
	return r
}

// Dry returns r for dry runs.
func (r Registry) Dry() Registry {
	r.Commit.DryRun = true
	return r
}

// Edit updates a set or a selection. Each step is +PATH to add it, -PATH to remove it, or -PATH/ to
// remove all below it too.
func (r Registry) Edit(target string, steps ...string) (change.Outcome, error) {
	var add, remove, under []string
	for _, step := range steps {
		switch path, isTree := strings.CutSuffix(step[1:], "/"); {
		case step[0] == '+':
			add = append(add, path)
		case isTree:
			under = append(under, path)
		default:
			remove = append(remove, path)
		}
	}
	e := change.Edit{
		Add: Must(pathset.New(add...)), Remove: Must(pathset.New(remove...)), RemoveUnder: Must(pathset.New(under...)),
	}
	return r.Update(r.t.Context(), Ref(target), e)
}

// A Set is what a version grants, and what it is made of.
type Set struct{ Paths, Members, Exclude []string }

// Sets returns the live sets of a selection, by name.
func (r Registry) Sets(selection string) map[string]Set {
	ctx, sets := context.Background(), map[string]Set{}
	for _, v := range Must(r.Store.Catalog(ctx, selection, store.Live)).Versions() {
		recipe := Must(r.Store.Recipe(ctx, v))
		set := Set{Paths: slices.Collect(Must(r.Store.Load(ctx, v)).All()), Exclude: recipe.Exclude}
		for _, m := range recipe.Members {
			set.Members = append(set.Members, m.Ref)
		}
		sets[v.Set] = set
	}
	return sets
}

// RandomCatalog returns some of the products p0 to p4, with paths from a pool, and some of the
// composed sets s0 to s3. Paths lie below /a and /b, which an exclusion takes whole, and /keep stays.
func RandomCatalog(r *rand.Rand, pool [][]string) Files {
	files, names := Files{}, []string{}
	for p := range 5 {
		if name := fmt.Sprint("p", p); p == 0 || r.IntN(4) > 0 {
			files[name+".txt"] = "/keep\n"
			for _, path := range pool[(p+r.IntN(2))%len(pool)] {
				files[name+".txt"] += fmt.Sprintf("/%c%s\n", "ab"[len(path)%2], path)
			}
			names = append(names, name)
		}
	}
	for s := range 4 {
		name, recipe := fmt.Sprint("s", s), ""
		for _, i := range r.Perm(len(names))[:1+r.IntN(min(3, len(names)))] {
			recipe += "include " + names[i] + "\n"
		}
		if r.IntN(3) == 0 {
			recipe += fmt.Sprintf("exclude /%c\n", "ab"[r.IntN(2)])
		}
		if r.IntN(4) > 0 {
			files[name+".recipe"] = recipe
			names = append(names, name)
		}
	}
	return files
}

// RandomPool returns lists of paths, which overlap in pairs.
func RandomPool(r *rand.Rand) (pool [][]string) {
	for range 3 {
		a, b := model.Pair(r)
		pool = append(pool, a, b)
	}
	return pool
}

// Histories holds the paths of each version of each set.
type Histories map[string][][]string

// Versions is how many each set has in RandomHistories.
const Versions = 5

// Day returns the date of each set's nth version in RandomHistories.
func Day(n int) time.Time { return time.Date(2025, 1, n, 0, 0, 0, 0, time.UTC) }

// OnDay selects every set's nth version in RandomHistories.
func OnDay(n int) string { return "*@" + Day(n).Format(time.DateOnly) }

// RandomHistories records three sets whose versions come from a pool, so that they recur.
func (r Registry) RandomHistories(random *rand.Rand, pool [][]string) Histories {
	h := Histories{}
	for n := 1; n <= Versions; n++ {
		files := Files{}
		for _, set := range []string{"x", "y", "z"} {
			paths := pool[random.IntN(len(pool))]
			for n > 1 && slices.Equal(paths, h[set][n-2]) {
				paths = pool[random.IntN(len(pool))]
			}
			h[set] = append(h[set], paths)
			files[set+".txt"] = gen.Text(paths)
		}
		r.Commit.Date = Day(n)
		Must(r.ImportFiles(files, ""))
	}
	return h
}
