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
			if !slices.Equal(model.Under(before, from), want) || c.Kind == diff.Copied && !slices.Equal(model.Under(after, from), want) {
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
		after, dir := model.Mutate(r, before), model.Path(r, 2)
		d := compare(t, before, after)
		checkChanges(t, d, before, after, kinds)
		checkChanges(t, must(d.Under(dir)), model.Under(before, dir), model.Under(after, dir), kinds)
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
		{"/4.9/a /4.9/b /4.10/a /4.10/b /tp/a /tp/b", "/4.9/a /4.9/b /4.10/a /4.10/b /tp/a /tp/b /5/a /5/b", "copied [/5] [/4.10]"},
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

// requests returns every request of up to depth segments, over the model's
// literal words and one that no set uses.
func requests(prefix string, depth int) []string {
	var all []string
	for _, word := range []string{"a", "a-b", "a.b", "ab", "b", "é", "other"} {
		if all = append(all, prefix+"/"+word); depth > 1 {
			all = append(all, requests(prefix+"/"+word, depth-1)...)
		}
	}
	return all
}

func TestAccessAgreesWithBruteForce(t *testing.T) {
	all := requests("", 3)
	model.Seeds(t, 600, func(r *rand.Rand) {
		var lists [2][]string
		for range 2 + r.IntN(10) {
			p := model.Path(r, 3)
			for _, i := range [][]int{{0}, {1}, {0, 1}}[r.IntN(3)] {
				lists[i] = model.Sorted(lists[i], []string{p})
			}
		}
		d, dir, asked := compare(t, lists[0], lists[1]), "", all
		if r.IntN(2) == 0 {
			dir = model.Path(r, 2)
			d = must(d.Under(dir))
			dir = strings.NewReplacer("$v", "other", "$w", "other").Replace(dir)
			asked = model.Under(all, dir)
		}
		a := must(d.Access())
		for i, found := range []*pathset.Set{a.Narrowed, a.Widened} {
			mine, theirs := lists[i], lists[1-i]
			denied := model.Filter(asked, func(q string) bool { return !model.Allows(theirs, q) })
			model.Equal(t, "findings under "+dir, found, model.Filter(mine, func(p string) bool {
				return slices.ContainsFunc(denied, func(q string) bool { return model.Allows([]string{p}, q) })
			}))
			for p := range found.All() {
				if q := a.Example(p); !model.Allows([]string{p}, q) || model.Allows(theirs, q) || strings.Contains(q, "$") {
					t.Errorf("%s is no example for %s", q, p)
				}
			}
		}
	})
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
