package query_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/registry/internal/pattern"
	"example.com/registry/internal/query"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testreg"
	"example.com/registry/store"
)

func TestFindUnderAgreesWithBruteForce(t *testing.T) {
	t.Parallel()
	requests := model.Requests(3)
	model.Seeds(t, 8, func(r *rand.Rand) {
		reg := testreg.New(t)
		h, s := reg.RandomHistories(r, testreg.RandomPool(r)), reg.Store.Snapshot()
		for range 10 {
			under, at := []string{model.Pattern(r, 3)}, 1+r.IntN(5)
			inside := model.Filter(requests, func(q string) bool { return model.Covers(under, q) })
			want := model.Filter(slices.Sorted(maps.Keys(h)), func(set string) bool {
				return len(model.Gained(nil, h[set][at-1], inside)) > 0
			})
			c := testreg.Must(s.Catalog(t.Context(), testreg.OnDay(at), store.Live))
			var got []string
			for _, found := range testreg.Must(query.Under(t.Context(), s, c, "", testreg.Must(pattern.Parse(under[0])))) {
				got = append(got, found.Set)
				if !model.Covers(under, found.Example) || !model.Allows(h[found.Set][at-1], found.Example) {
					t.Errorf("%s is no example of %s in %s", found.Example, under, found.Set)
				}
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s gives %v, want %v", under, got, want)
			}
		}
	})
}

func TestFindNamesTheMembersThatGrant(t *testing.T) {
	t.Parallel()
	composed := 0
	model.Seeds(t, 8, func(r *rand.Rand) {
		reg := testreg.New(t)
		testreg.Must(reg.ImportFiles(testreg.RandomCatalog(r, testreg.RandomPool(r)), ""))
		sets, s := reg.Sets("*"), reg.Store.Snapshot()
		c := testreg.Must(s.Catalog(t.Context(), "*", store.Live))
		for _, request := range model.Requests(2) {
			grants := func(set string) bool { return model.Allows(sets[set].Paths, request) }
			var got []string
			for _, g := range testreg.Must(query.Grantors(t.Context(), s, c, "", request)) {
				got = append(got, g.Set)
				composed += len(g.Through)
				want := model.Filter(sets[g.Set].Members, grants)
				if sets[g.Set].Exclude == nil && !slices.Equal(g.Through, want) {
					t.Errorf("%s has %s through %q, want %q", g.Set, request, g.Through, want)
				}
			}
			if want := model.Filter(slices.Sorted(maps.Keys(sets)), grants); !slices.Equal(got, want) {
				t.Errorf("%s is in %q, want %q", request, got, want)
			}
		}
	})
	if composed == 0 {
		t.Error("no composed set came up")
	}
}
