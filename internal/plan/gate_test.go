package plan_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/registry/internal/compare"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testreg"
)

// A randomGate is a gate, and its patterns as text for brute force.
type randomGate struct {
	plan.Gate
	allow, under []string
}

func newRandomGate(r *rand.Rand) (g randomGate) {
	ways := r.IntN(3)
	g.Widen, g.Narrow = ways != 0, ways != 1
	for range r.IntN(5) {
		g.allow = append(g.allow, model.Pattern(r, 2))
	}
	g.Allow = patterns(g.allow)
	return g
}

func patterns(texts []string) (parsed []pattern.Pattern) {
	for _, text := range texts {
		parsed = append(parsed, testreg.Must(pattern.Parse(text)))
	}
	return parsed
}

func (g randomGate) refuses(before, after, requests []string) bool {
	var changed []string
	if g.Widen {
		changed = model.Gained(before, after, requests)
	}
	if g.Narrow {
		changed = append(changed, model.Gained(after, before, requests)...)
	}
	return slices.ContainsFunc(changed, func(request string) bool {
		isAskedAbout := g.under == nil || model.Covers(g.under, request)
		return isAskedAbout && !model.Covers(g.allow, request)
	})
}

func (g randomGate) request(reg testreg.Registry, words []string) compare.Request {
	options := plan.DeltaOptions{Detail: plan.WithChanges}
	return compare.Request{Words: words, Spellings: patterns(g.under), Resolver: reg.Resolver(), Options: options}
}

func (g randomGate) diff(t *testing.T, reg testreg.Registry, words ...string) error {
	_, err := plan.Check(t.Context(), testreg.Must(g.request(reg, words).Operands(t.Context())).Plan, g.Gate, nil)
	return err
}

func (g randomGate) diffCatalogs(t *testing.T, reg testreg.Registry, words ...string) error {
	_, err := plan.Check(t.Context(), testreg.Must(g.request(reg, words).Catalogs(t.Context())), g.Gate, nil)
	return err
}

// Each way of comparing and of writing must give the verdict of brute force, and a refused write changes nothing.
func TestGatesAgreeWithBruteForce(t *testing.T) {
	t.Parallel()
	var reg testreg.Registry
	requests, verdicts, n := model.Requests(3), map[bool]int{}, 0
	model.Seeds(t, 200, func(r *rand.Rand) {
		if n%10 == 0 {
			reg = testreg.New(t)
		}
		n++
		set, g := fmt.Sprint("set", n), newRandomGate(r)
		before, after := model.Pair(r)
		oldFiles := testreg.Files{set + ".txt": gen.Text(before), set + "-all.recipe": "include " + set}
		newFiles := testreg.Files{set + ".txt": gen.Text(after)}
		testreg.Must(reg.ImportFiles(testreg.Files{set + "-new.txt": gen.Text(after)}, ""))
		first := testreg.Must(reg.ImportFiles(oldFiles, "")).Op

		way, gated, held := r.IntN(6), reg, before
		gated.Gate = g.Gate
		if way < 2 && r.IntN(2) == 0 {
			g.under = []string{model.Pattern(r, 3)}
		}
		var err error
		switch way {
		case 0:
			err = g.diff(t, reg, set, set+"-new")
		case 1:
			testreg.Must(reg.ImportFiles(newFiles, ""))
			err, held = g.diffCatalogs(t, reg, fmt.Sprint("*@op:", first), "*"), after
		case 2:
			_, err = gated.ImportFiles(newFiles, "")
		case 3:
			_, err = gated.Compose(t.Context(), set+"-all", []string{set + "-new"}, nil)
		case 4:
			_, err = gated.Retire(t.Context(), ref.Ref{Name: set + "-all"}, true)
			after = nil
		case 5:
			if op := testreg.Must(reg.ImportFiles(newFiles, "")).Op; op > 0 {
				_, err = gated.Undo(t.Context(), op)
				before, after, held = after, before, after
			}
		}
		want := g.refuses(before, after, requests)
		verdicts[want]++
		if _, refused := errors.AsType[*plan.Refusal](err); refused != want || !refused && err != nil {
			t.Fatalf("way %d with %+v, from %q to %q: %v", way, g, before, after, err)
		}
		if way >= 2 && !want {
			held = after
		}
		if got := reg.Sets(set + "*")[set+"-all"].Paths; !slices.Equal(got, held) {
			t.Fatalf("way %d with %+v, from %q to %q, leaves %q", way, g, before, after, got)
		}
	})
	if verdicts[true] < 20 || verdicts[false] < 20 {
		t.Errorf("the verdicts are one-sided: %v", verdicts)
	}
}
