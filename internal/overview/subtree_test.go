package overview_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/overview"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

// overlaps reports whether a path allows some request at or below a directory.
func overlaps(path, dir string) bool {
	ours, theirs := strings.Split(path, "/"), strings.Split(dir, "/")
	for i := range min(len(ours), len(theirs)) {
		if ours[i] != theirs[i] && !strings.HasPrefix(ours[i], "$") && !strings.HasPrefix(theirs[i], "$") {
			return false
		}
	}
	return true
}

func TestASummaryIsTrueOfEverySet(t *testing.T) {
	wholes := 0
	model.Seeds(t, 500, func(r *rand.Rand) {
		var changes []overview.Change
		var others []*pathset.Set
		var removed, left [][]string
		dir := model.Path(r, 2)
		for i := range 1 + r.IntN(3) {
			before, after := model.Pair(r)
			if r.IntN(4) > 0 {
				after = model.Minus(before, model.Under(before, dir))
			}
			removed, left = append(removed, model.Minus(before, after)), append(left, after)
			changes = append(changes, overview.Change{Set: fmt.Sprint(i), Paths: model.Set(t, removed[i]...)})
			others = append(others, model.Set(t, after...))
		}
		summary, err := overview.Subtrees(changes, pattern.Among(others...))
		if err != nil {
			t.Fatal(err)
		}

		all := model.Sorted(removed...)
		rest := all
		for _, got := range summary.Subtrees {
			var sets []string
			isWhole := !got.IsLeaf
			for i := range changes {
				if len(model.Under(removed[i], got.Path)) > 0 {
					sets = append(sets, changes[i].Set)
					isWhole = isWhole && !slices.ContainsFunc(left[i], func(path string) bool { return overlaps(path, got.Path) })
				}
			}
			if got.Paths != len(model.Under(rest, got.Path)) || !slices.Equal(got.Sets, sets) || got.IsWhole != isWhole {
				t.Errorf("got %+v for the loss of %q, which leaves %q", got, removed, left)
			}
			if isWhole {
				wholes++
			}
			rest = model.Minus(rest, model.Under(all, got.Path))
		}
		if summary.Elsewhere != len(rest) || len(summary.Subtrees) > 5 {
			t.Errorf("got %+v, which leaves %q", summary, rest)
		}
	})
	if wholes == 0 {
		t.Error("no subtree was whole")
	}
}
