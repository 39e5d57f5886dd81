package query

import (
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

func TestLookUpAgreesWithModel(t *testing.T) {
	t.Parallel()
	model.Seeds(t, 20, func(r *rand.Rand) {
		first, second := model.Pair(r)
		lists := [][]string{first, second}
		for range 40 {
			lists = append(lists, model.Mutate(r, lists[r.IntN(len(lists))]))
		}
		var entries []blobEntry
		for _, list := range lists {
			paths := model.Set(t, list...)
			entries = append(entries, newBlobEntry(paths.Hash(), paths.Len(), paths.Len()-paths.Outermost().Len()))
		}
		decode := func(i int) (*pathset.Set, error) { return model.Set(t, lists[i]...).Outermost(), nil }
		index := newBlobIndex(entries, decode)
		for range 10 {
			checkFind(t, index, lists, model.Outermost(model.Mutate(r, lists[r.IntN(len(lists))])))
			checkFind(t, index, lists, model.Outermost(lists[r.IntN(len(lists))]))
		}
	})
}

func checkFind(t *testing.T, index *blobIndex, lists [][]string, paths []string) {
	var distances []int
	for _, list := range lists {
		a, b := model.Outermost(list), paths
		distances = append(distances, len(model.Minus(a, b))+len(model.Minus(b, a)))
	}
	least, want := slices.Min(distances), 1
	if least == 0 {
		want = len(distances) - len(slices.DeleteFunc(slices.Clone(distances), func(d int) bool { return d == 0 }))
	}
	matches, err := index.Find(model.Set(t, paths...))
	if err != nil {
		t.Fatal(err)
	}
	if len(matches) != want {
		t.Errorf("%d matches, want %d", len(matches), want)
	}
	for _, m := range matches {
		if m.Extra+m.Missing != least || distances[m.Entry] != least {
			t.Errorf("entry %d is %d away, and the closest is %d", m.Entry, m.Extra+m.Missing, least)
		}
	}
}
