package overview

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

func TestEachPathIsInThePartOfItsHolders(t *testing.T) {
	model.Seeds(t, 300, func(r *rand.Rand) {
		before, after := model.Pair(r)
		var sets []*pathset.Set
		want := map[string][]int{}
		for i, paths := range [][]string{before, nil, after, model.Paths(r), before} {
			sets = append(sets, model.Set(t, paths...))
			for _, path := range model.Sorted(paths) {
				want[path] = append(want[path], i)
			}
		}
		parts, err := Partition(sets)
		if err != nil {
			t.Fatal(err)
		}
		got, kinds := map[string][]int{}, map[string]bool{}
		for _, part := range parts {
			kinds[fmt.Sprint(part.Holders)] = true
			for path := range part.Paths.All() {
				got[path] = append(got[path], part.Holders...)
			}
		}
		if !maps.EqualFunc(got, want, slices.Equal) || len(kinds) != len(parts) {
			t.Errorf("%d parts give %v, want %v", len(parts), got, want)
		}
	})
}
