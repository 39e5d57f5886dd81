package compare_test

import (
	"encoding/json"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/compare"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/report"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testreg"
)

func catalogDiff(t *testing.T, reg testreg.Registry, in string, words ...string) (d contract.CatalogDiff) {
	options := plan.DeltaOptions{Detail: plan.WithCounts}
	request := compare.Request{Words: words, In: in, Resolver: reg.Resolver(), Options: options}
	c := testreg.Must(request.Catalogs(t.Context()))
	var out strings.Builder
	if err := (report.Diff{}).WriteCatalog(&out, "json", c, testreg.Must(plan.Explain(t.Context(), c, nil))); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal([]byte(out.String()), &d); err != nil {
		t.Fatal(err)
	}
	return d
}

// spell returns every path that lies at one of the places.
func spell(places, subtree []string) (paths []string) {
	for _, place := range places {
		for _, tail := range subtree {
			paths = append(paths, strings.TrimSuffix(place+"/"+strings.TrimPrefix(tail, "/"), "/"))
		}
	}
	return paths
}

// told returns what the entries of a catalog diff say of one set. A path that is told twice is there twice.
func told(d contract.CatalogDiff, set string) (added, removed []string) {
	for _, c := range d.Changes {
		if !slices.Contains(c.Sets, set) {
			continue
		}
		switch paths := spell(c.Places, c.Subtree); c.Kind {
		case "removed":
			removed = append(removed, paths...)
		case "moved":
			added, removed = append(added, paths...), append(removed, spell(c.From, c.Subtree)...)
		default:
			added = append(added, paths...)
		}
	}
	slices.Sort(added)
	slices.Sort(removed)
	return added, removed
}

func pathsOf(findings []contract.CatalogFinding, set string) (paths []string) {
	for _, f := range findings {
		if slices.Contains(f.Sets, set) {
			paths = append(paths, f.Path)
		}
	}
	slices.Sort(paths)
	return paths
}

func checkSet(t *testing.T, d contract.CatalogDiff, name string, before, after testreg.Set) {
	added, removed := told(d, name)
	want := [][]string{
		model.Minus(after.Paths, before.Paths), model.Minus(before.Paths, after.Paths),
		model.Beyond(after.Paths, before.Paths), model.Beyond(before.Paths, after.Paths),
	}
	got := [][]string{added, removed, pathsOf(d.Access.Widened, name), pathsOf(d.Access.Narrowed, name)}
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("%s: got %q, want %q", name, got, want)
	}
	at := slices.IndexFunc(d.Sets, func(s contract.SetDiff) bool { return s.Set == name })
	if isSame := reflect.DeepEqual(before, after); isSame || at < 0 {
		if isSame != (at < 0) {
			t.Errorf("%s goes from %v to %v, and its place is %d", name, before, after, at)
		}
		return
	}
	row := d.Sets[at]
	for i, count := range []int{row.Counts.Added, row.Counts.Removed, *row.Counts.Widened, *row.Counts.Narrowed} {
		if count != len(want[i]) || (row.Old == nil) != (before.Paths == nil) || (row.New == nil) != (after.Paths == nil) {
			t.Errorf("%+v, want %q", row, want)
		}
	}
}

func TestACatalogDiffEqualsTheDiffsOfItsSets(t *testing.T) {
	t.Parallel()
	shared := 0
	model.Seeds(t, 40, func(r *rand.Rand) {
		reg, pool := testreg.New(t), testreg.RandomPool(r)
		a, b := testreg.RandomCatalog(r, pool), testreg.RandomCatalog(r, pool)
		testreg.Must(reg.ImportFiles(a, ""))
		before := reg.Sets("*")
		testreg.Must(reg.ImportFiles(b, "*"))
		after := reg.Sets("*")
		names := model.Sorted(slices.Collect(maps.Keys(before)), slices.Collect(maps.Keys(after)))
		stored, sources := catalogDiff(t, reg, "", "*@op:1", "*"), catalogDiff(t, reg, "*", a.Dir(t), b.Dir(t))
		for _, d := range []contract.CatalogDiff{stored, catalogDiff(t, reg, "", "op:2"), sources} {
			for _, name := range names {
				checkSet(t, d, name, before[name], after[name])
			}
			if len(d.Sets)+d.Unchanged != len(names) {
				t.Errorf("%d sets differ and %d do not, of %d", len(d.Sets), d.Unchanged, len(names))
			}
			for _, c := range d.Changes {
				shared += len(c.Sets) - 1
			}
		}
	})
	if shared == 0 {
		t.Error("no change was told once for several sets")
	}
}

func TestTwoSourcesNameTheMembersThatTheirImportsWould(t *testing.T) {
	t.Parallel()
	before := testreg.Files{"a.txt": "/c/a\n/c/old", "s.recipe": "include a", "t.recipe": "include a"}
	after := testreg.Files{"a.txt": "/c/a\n/c/new", "s.recipe": "include a", "t.recipe": "include s"}
	reg := testreg.With(t, before)
	testreg.Must(reg.ImportFiles(after, ""))
	got, want := catalogDiff(t, reg, "*", before.Dir(t), after.Dir(t)), catalogDiff(t, reg, "", "op:2")
	if !reflect.DeepEqual(got.Changes, want.Changes) {
		t.Errorf("the sources give %+v, and the operation %+v", got.Changes, want.Changes)
	}
}
