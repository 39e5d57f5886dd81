package diff_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/registry/diff"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

func compare(t *testing.T, before, after []string) *diff.Diff {
	t.Helper()
	return diff.Sets(model.Set(t, before...), model.Set(t, after...))
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestPathsAndNodesAgreeWithModel(t *testing.T) {
	model.Seeds(t, 2000, func(r *rand.Rand) {
		before := model.Paths(r)
		after := model.Mutate(r, before)
		d := compare(t, before, after)
		model.Equal(t, "added", d.Added(), model.Minus(after, before))
		model.Equal(t, "removed", d.Removed(), model.Minus(before, after))

		was, is := model.Subtrees(before), model.Subtrees(after)
		want := diff.NodeCounts{Added: len(model.Minus(is, was)), Removed: len(model.Minus(was, is))}
		want.Shared = len(is) - want.Added
		if got := must(d.Nodes()); got != want {
			t.Errorf("nodes %+v, want %+v", got, want)
		}
	})
}

// checkChanges fails unless the entries turn before into after, touching each path once.
func checkChanges(t *testing.T, d *diff.Diff, before, after []string, kinds map[diff.Kind]int) {
	t.Helper()
	var added, removed []string
	for _, c := range must(d.Changes()) {
		kinds[c.Kind]++
		gains, losses := slices.Collect(c.Added()), slices.Collect(c.Removed())
		added, removed = append(added, gains...), append(removed, losses...)
		if max(len(gains), len(losses)) != c.Len() || c.Len() == 0 || c.Kind == diff.Moved && len(gains) != len(losses) {
			t.Errorf("%s: Len is %d for +%q -%q", c.Kind, c.Len(), gains, losses)
		}
		if alike := c.Kind == diff.Moved || c.Kind == diff.Copied; alike != (c.From.Len() > 0) || alike && c.Each() < 2 {
			t.Errorf("%s: %d paths each, from %d places", c.Kind, c.Each(), c.From.Len())
		}
		for from := range c.From.All() {
			original := c
			original.Places = model.Set(t, from)
			want := model.Sorted(slices.Collect(original.Added()))
			if !slices.Equal(model.Under(before, from), want) || c.Kind == diff.Copied &&
				!slices.Equal(model.Under(after, from), want) {
				t.Errorf("%s from %s, which does not hold %q", c.Kind, from, want)
			}
		}
	}
	slices.Sort(added)
	slices.Sort(removed)
	if !slices.Equal(added, model.Minus(after, before)) || !slices.Equal(removed, model.Minus(before, after)) {
		t.Errorf("+%q -%q does not turn %q into %q", added, removed, before, after)
	}
}

func TestChangesTurnOldIntoNew(t *testing.T) {
	kinds := map[diff.Kind]int{}
	model.Seeds(t, 5000, func(r *rand.Rand) {
		before := model.Paths(r)
		after, dir := model.Mutate(r, before), model.Pattern(r, 2)
		d := compare(t, before, after)
		checkChanges(t, d, before, after, kinds)
		checkChanges(t, must(d.Under(dir)), inside(before, dir), inside(after, dir), kinds)
		checkChanges(t, compare(t, nil, after), nil, after, kinds)
	})
	if len(kinds) != 4 {
		t.Errorf("the cases met only %v", kinds)
	}
}

func TestChangesTellTheStory(t *testing.T) {
	common := "/p/1/os /p/1/src /q/1/os /q/1/src /r/1/os /r/1/src "
	for _, c := range []struct{ before, after, want string }{
		{"/a/os /b/os", "/a/os /b/os /a/iso /b/iso", "added [/a/iso /b/iso] []"},
		{"/k /a/x/1 /a/y/2", "/k", "removed [/a] []"},
		{"/a/b", "/a /a/b", "added [/a] []"},
		{"/r/9.4/os /r/9.4/src", "/r/9.4/os /r/9.4/src /r/9.6/os /r/9.6/src", "copied [/r/9.6] [/r/9.4]"},
		{"/r/9.4/os", "/r/9.4/os /r/9.6/os", "added [/r/9.6] []"},
		{"/beta/os /beta/src", "/dist/os /dist/src", "moved [/dist] [/beta]"},
		{"/a/x/os /a/x/src /a/k", "/a/k /b/y/z/os /b/y/z/src /b/n", "moved [/b/y/z] [/a/x]; added [/b/n] []"},
		{"/a/x/1 /a/x/2 /a/x/3", "/a/x/1 /a/x/2 /a/x/3 /b/c/d/1 /b/c/d/2 /b/c/d/3", "copied [/b/c/d] [/a/x]"},
		{"/4.9/a /4.9/b /4.10/a /4.10/b /tp/a /tp/b", "/4.9/a /4.9/b /4.10/a /4.10/b /tp/a /tp/b /5/a /5/b",
			"copied [/5] [/4.10]"},
		{common, common + "/s/1/os /s/1/src", "added [/s] []"},
		{common, common + "/s/2/os /s/2/src", "added [/s] []"},
		{"/a/os /k", "/b/os /k", "removed [/a] []; added [/b] []"},
	} {
		var got []string
		for _, c := range must(compare(t, strings.Fields(c.before), strings.Fields(c.after)).Changes()) {
			got = append(got, fmt.Sprint(c.Kind, " ", slices.Collect(c.Places.All()), slices.Collect(c.From.All())))
		}
		if strings.Join(got, "; ") != c.want {
			t.Errorf("%s -> %s: %q, want %q", c.before, c.after, got, c.want)
		}
	}
}

func TestAccessAgreesWithBruteForce(t *testing.T) {
	all := model.Requests(3)
	model.Seeds(t, 1500, func(r *rand.Rand) {
		before, after := model.Pair(r)
		d, asked := compare(t, before, after), all
		if r.IntN(3) > 0 {
			under := model.Pattern(r, 3)
			d = must(d.Under(under))
			asked = inside(all, under)
		}
		a := must(d.Access())
		checkFindings(t, a, a.Widened, after, before, asked)
		checkFindings(t, a, a.Narrowed, before, after, asked)
	})
}

func inside(paths []string, pattern string) []string {
	return model.Filter(paths, func(p string) bool { return model.Covers([]string{pattern}, p) })
}

func checkFindings(t *testing.T, a diff.Access, found *pathset.Set, mine, theirs, asked []string) {
	t.Helper()
	model.Equal(t, "findings", found, model.Filter(mine, func(p string) bool {
		return len(model.Gained(theirs, []string{p}, asked)) > 0
	}))
	for p := range found.All() {
		q := strings.ReplaceAll(a.Example(p), "any", "other")
		if !slices.Contains(model.Gained(theirs, []string{p}, asked), q) {
			t.Errorf("%s is no example for %s", q, p)
		}
	}
}

func TestManyWildcardsInOneNodeStayExact(t *testing.T) {
	var before, added []string
	for i := range 10_000 {
		before = append(before, fmt.Sprintf("/c/$v%d/x%d", i, i))
		added = append(added, fmt.Sprintf("/c/l%d/y%d", i, i))
	}
	after := slices.Concat(before, added, []string{"/c/covered/x77"})
	model.Equal(t, "widened", must(compare(t, before, after).Access()).Widened, model.Sorted(added))
}

func TestAccessGivesUpAtItsBudget(t *testing.T) {
	const depth = 22
	var before []string
	var b pathset.Builder
	ladder := b.Import(model.Set(t, "/end"))
	for i := range depth {
		before = append(before, fmt.Sprint(strings.Repeat("/$v", i), "/a", strings.Repeat("/$v", depth-1-i), "/end", i))
		ladder = b.Add(false, []pathset.Edge{{Word: "a", Child: ladder}, {Word: "b", Child: ladder}})
	}
	_, err := diff.Sets(model.Set(t, before...), must(b.Set(ladder))).Access()
	if !errors.Is(err, diff.ErrUndetermined) {
		t.Errorf("the error is %v", err)
	}
}

func TestExampleAvoidsWordsInUse(t *testing.T) {
	a := must(compare(t, []string{"/c/any/os", "/c/any2"}, []string{"/c/$v/os"}).Access())
	if got := a.Example("/c/$v/os"); got != "/c/any3/os" {
		t.Errorf("example %s", got)
	}
}

// A countingGraph counts its reads, and fails after a number of them.
type countingGraph struct {
	pathset.Builder
	calls, nodes, limit int
}

var errRead = errors.New("read failed")

func (g *countingGraph) Read(ids []pathset.NodeID) (nodes []pathset.Node, err error) {
	if g.calls++; g.calls > g.limit {
		return nil, errRead
	}
	for _, id := range ids {
		g.nodes++
		nodes = append(nodes, g.Node(id))
	}
	return nodes, nil
}

func (g *countingGraph) explain(t *testing.T, before, after []string) error {
	t.Helper()
	d, err := diff.Roots(g, g.Import(model.Set(t, before...)), g.Import(model.Set(t, after...)), nil)
	if err != nil {
		return err
	}
	if _, err := d.Changes(); err != nil {
		return err
	}
	_, err = d.Access()
	return err
}

func TestReadsOnlyTheChangedBranch(t *testing.T) {
	paths, g := gen.CDN(50_000), countingGraph{limit: 20}
	if err := g.explain(t, paths, append(paths[:25_000:25_000], paths[25_001:]...)); err != nil || g.nodes > 40 {
		t.Errorf("%d nodes read in %d calls: %v", g.nodes, g.calls, err)
	}
}

func TestEveryReadErrorIsReported(t *testing.T) {
	model.Seeds(t, 200, func(r *rand.Rand) {
		before := model.Paths(r)
		after := model.Mutate(r, before)
		for limit := 0; ; limit++ {
			g := countingGraph{limit: limit}
			if err := g.explain(t, before, after); errors.Is(err, errRead) != (g.calls > limit) {
				t.Fatalf("%d reads with %d allowed: %v", g.calls, limit, err)
			} else if err == nil {
				return
			}
		}
	})
}

func TestSharedChangeIsFoundOnce(t *testing.T) {
	ladder := func(leaves ...string) *pathset.Set {
		var b pathset.Builder
		id := b.Import(model.Set(t, leaves...))
		for range 22 {
			id = b.Add(false, []pathset.Edge{{Word: "$v", Child: id}, {Word: "b", Child: id}})
		}
		return must(b.Set(id))
	}
	d := diff.Sets(ladder("/os"), ladder("/os", "/iso"))
	if c := must(d.Changes()); len(c) != 1 || c[0].Places.Len() != 1<<22 || must(d.Access()).Widened.Len() != 1<<22 {
		t.Errorf("%d changes", len(c))
	}
}
