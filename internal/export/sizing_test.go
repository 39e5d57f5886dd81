package export

import (
	"errors"
	"math/rand/v2"
	"path"
	"slices"
	"testing"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

func split(t *testing.T, paths []string, limit int) []*pathset.Set {
	t.Helper()
	parts, err := SplitToFit(model.Set(t, paths...), limit)
	if err != nil {
		t.Fatal(err)
	}
	var all []string
	for _, part := range parts {
		if size, err := packedSize(part); err != nil || size > limit || size == 0 {
			t.Errorf("a part of %d bytes (%v) under a limit of %d", size, err, limit)
		}
		all = slices.AppendSeq(all, part.All())
	}
	if !slices.Equal(all, slices.Collect(model.Set(t, paths...).Outermost().All())) {
		t.Errorf("the parts do not hold each path once")
	}
	return parts
}

func TestSplitHoldsEachPathOnce(t *testing.T) {
	model.Seeds(t, 30, func(r *rand.Rand) { split(t, model.Paths(r), 38+r.IntN(15)) })
	split(t, gen.Wide(3000), 1000)
	if _, err := SplitToFit(model.Set(t, "/a"), 10); !errors.Is(err, ErrTooBig) {
		t.Errorf("a limit that nothing fits: %v", err)
	}
}

func TestSplitCutsAtSubtrees(t *testing.T) {
	var paths []string
	for i, p := range gen.Files(300) {
		paths = append(paths, "/"+string(rune('a'+i%3))+p)
	}
	whole, _ := packedSize(model.Set(t, paths...))
	for _, part := range split(t, paths, whole*9/20) {
		if part.Len() != 100 || len(part.Node(part.Root()).Edges) != 1 {
			t.Errorf("a part of %d paths is not one whole subtree", part.Len())
		}
	}
}

func TestRealSetSplitsInFour(t *testing.T) {
	if n := len(split(t, corpus.Paths(t, corpus.Glob(t, "blobs/contentsources-2025-05-1.bin")[0]), 4000)); n > 4 {
		t.Errorf("%d parts", n)
	}
}

func TestCostIsNotPathCount(t *testing.T) {
	var paths []string
	for _, p := range gen.Files(50) {
		paths = append(paths, "/top/varied/"+path.Base(p))
	}
	for _, a := range "abcdefghijklmnopqrstuvwxyz" {
		for _, b := range "abcdefghijklmnopqrstuvwxyz" {
			paths = append(paths, "/top/regular/"+string(a)+"/"+string(b))
		}
	}
	costs, err := Costs(model.Set(t, paths...), 6)
	if err != nil || len(costs) != 2 || costs[0].Subtree != (Subtree{"/top/varied", 50}) || costs[1].Bytes == 0 {
		t.Errorf("costs %v, %v", costs, err)
	}
}
