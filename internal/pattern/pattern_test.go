package pattern

import (
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/registry/internal/testkit/model"
)

func TestPatternsAgreeWithBruteForce(t *testing.T) {
	requests := model.Requests(3)
	model.Seeds(t, 600, func(r *rand.Rand) {
		paths, _ := model.Pair(r)
		text := []string{model.Pattern(r, 3)}
		p, s := Of(text[0]), model.Set(t, paths...)
		granted := model.Filter(requests, func(q string) bool { return model.Allows(paths, q) && model.Covers(text, q) })

		path, overlaps := p.Overlap(s)
		if overlaps != (len(granted) > 0) {
			t.Fatalf("%s against %q: overlap is %v", p, paths, overlaps)
		}
		if overlaps && (!s.Contains(path) || !slices.Contains(granted, p.Example(path, "other"))) {
			t.Errorf("%s is no example for %s in %s", p.Example(path, "other"), path, p)
		}

		clipped, err := p.Clip(s)
		if err != nil {
			t.Fatal(err)
		}
		if got := model.Gained(nil, slices.Collect(clipped.All()), requests); !slices.Equal(got, granted) {
			t.Errorf("%q clipped to %s grants %q", paths, p, got)
		}

		outside := model.Filter(paths, func(path string) bool { return !model.Covers(text, path) })
		rest, err := p.Without(s)
		if err != nil || p.CountInside(s) != len(paths)-len(outside) {
			t.Fatalf("%d of %q are inside %s: %v", p.CountInside(s), paths, p, err)
		}
		model.Equal(t, "without "+text[0], rest, outside)
	})
}
