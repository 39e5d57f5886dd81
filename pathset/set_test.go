package pathset_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

func TestSetIsExactAndMinimal(t *testing.T) {
	model.Seeds(t, 2000, func(r *rand.Rand) {
		paths := model.Paths(r)
		s := model.Set(t, paths...)
		model.Equal(t, "New", s, paths)
		if want := len(model.Subtrees(paths)); int(s.Root()) != want {
			t.Errorf("%d nodes, want %d", s.Root(), want)
		}
		if p := model.Path(r, 3); s.Contains(p) != slices.Contains(paths, p) {
			t.Errorf("Contains(%q) = %v", p, s.Contains(p))
		}
	})
}

func TestOrderAndRepeatsDoNotMatter(t *testing.T) {
	model.Seeds(t, 500, func(r *rand.Rand) {
		paths := model.Paths(r)
		mixed := slices.Concat(paths, paths[:r.IntN(len(paths))])
		r.Shuffle(len(mixed), func(i, j int) { mixed[i], mixed[j] = mixed[j], mixed[i] })
		given := slices.Clone(mixed)
		if model.Set(t, paths...).Hash() != model.Set(t, mixed...).Hash() {
			t.Error("the hash depends on the order")
		}
		if !slices.Equal(given, mixed) {
			t.Error("New changed its argument")
		}
	})
}

func TestAlgebra(t *testing.T) {
	model.Seeds(t, 1000, func(r *rand.Rand) {
		a := model.Paths(r)
		b, c, dir := model.Mutate(r, a), model.Paths(r), model.Path(r, 2)
		sa, sb, sc := model.Set(t, a...), model.Set(t, b...), model.Set(t, c...)
		check := func(what string, got *pathset.Set, err error, want []string) {
			if err != nil {
				t.Fatal(err)
			}
			model.Equal(t, what, got, want)
			if fresh := model.Set(t, want...); got.Hash() != fresh.Hash() || got.Root() != fresh.Root() {
				t.Errorf("%s is not canonical", what)
			}
		}
		union, err := pathset.Union(sa, sb, sc)
		check("Union", union, err, model.Sorted(a, b, c))
		check("Minus", sa.Minus(sb), nil, model.Minus(a, b))
		check("Under", sa.Under(dir), nil, model.Under(a, dir))
		check("Outermost", sa.Outermost(), nil, model.Outermost(a))
	})
}

// Stored registries depend on this definition.
func TestHashDefinition(t *testing.T) {
	leaf := sha256.Sum256([]byte{1})
	root := sha256.Sum256(slices.Concat([]byte("\x00a\x00"), leaf[:], []byte("b\x00"), leaf[:]))
	if got := model.Set(t, "/b", "/a").Hash(); got != root {
		t.Errorf("hash %s, want %x", got, root)
	}
	if got := new(pathset.Set).Hash(); got != sha256.Sum256([]byte{0}) || got != model.Set(t).Hash() {
		t.Errorf("the empty set has the hash %s", got)
	}
}

func TestIterationStops(t *testing.T) {
	paths := []string{"/a", "/a-b/c", "/a/x", "/a/y", "/b"}
	for n := range paths {
		var got []string
		for p := range model.Set(t, paths...).All() {
			if got = append(got, p); len(got) > n {
				break
			}
		}
		if !slices.Equal(got, paths[:n+1]) {
			t.Errorf("got %q, want %q", got, paths[:n+1])
		}
	}
}

func TestPathRules(t *testing.T) {
	for path, cause := range map[string]string{
		"":                              "start with a slash",
		"a/b":                           "start with a slash",
		"/":                             "grant everything",
		"/a//b":                         "empty",
		"/a/":                           "empty",
		"/a/./b":                        `"."`,
		"/a/..":                         `".."`,
		"/a/PATH END":                   "reserved",
		"/a\x00b":                       "U+0000",
		"/a\x1b[0m":                     "U+001B",
		"/a\u0085":                      "U+0085",
		"/a\u202eb":                     "U+202E",
		"/a\xff":                        "UTF-8",
		strings.Repeat("/a", 129):       "128 segments",
		"/" + strings.Repeat("a", 4096): "4,096 bytes",
	} {
		_, err := pathset.New("/ok", path)
		for _, err := range []error{err, pathset.Check(path)} {
			if err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("%.20q: error %v, want %q", path, err, cause)
			}
		}
	}
	legal := model.Sorted([]string{strings.Repeat("/a", 128), "/" + strings.Repeat("a", 4095), `/.../<b> "é"|=`})
	model.Equal(t, "legal paths", model.Set(t, legal...), legal)
}

func TestPathLimit(t *testing.T) {
	var b pathset.Builder
	id := b.Add(true, nil)
	for range 7 {
		var edges []pathset.Edge
		for digit := range 10 {
			edges = append(edges, pathset.Edge{Word: fmt.Sprint(digit), Child: id})
		}
		id = b.Add(false, edges)
	}
	full, err := b.Set(id)
	if err != nil || full.Len() != pathset.MaxPaths {
		t.Fatalf("a set at the limit: %v", err)
	}
	if _, err := pathset.Union(full, model.Set(t, "/x")); !errors.Is(err, pathset.ErrTooManyPaths) {
		t.Errorf("one path more: %v", err)
	}
}

func TestIntersect(t *testing.T) {
	model.Seeds(t, 500, func(r *rand.Rand) {
		a := model.Paths(r)
		b := model.Mutate(r, a)
		both := model.Filter(a, func(path string) bool { return slices.Contains(b, path) })
		model.Equal(t, "intersection", model.Set(t, a...).Intersect(model.Set(t, b...)), both)
	})
}

func TestParseHash(t *testing.T) {
	want := model.Set(t, "/a").Hash()
	if got, err := pathset.ParseHash(want.String()); got != want || err != nil {
		t.Errorf("%s reads back as %s, %v", want, got, err)
	}
	for _, text := range []string{"", want.String()[2:], want.String() + "00", "x" + want.String()[1:]} {
		if _, err := pathset.ParseHash(text); err == nil {
			t.Errorf("%q is taken for a hash", text)
		}
	}
}

func TestOneBuilderUnitesAndHashesManySets(t *testing.T) {
	model.Seeds(t, 50, func(r *rand.Rand) {
		var b pathset.Builder
		var lists [][]string
		var roots []pathset.NodeID
		for range 20 {
			paths := model.Paths(r)
			lists, roots = append(lists, paths), append(roots, b.Import(model.Set(t, paths...)))
			var want []string
			var some []pathset.NodeID
			for range r.IntN(6) {
				i := r.IntN(len(roots))
				want, some = model.Sorted(want, lists[i]), append(some, roots[i])
			}
			root := b.Union(some...)
			union, err := b.Set(root)
			if err != nil || b.NodeHash(root) != model.Set(t, want...).Hash() {
				t.Fatalf("the union %q has the wrong hash (%v)", want, err)
			}
			model.Equal(t, "Union", union, want)
		}
	})
}
