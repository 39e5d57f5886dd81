// Package model is the naive counterpart of the DAG code, for property tests.
// A set is a sorted list of strings, and each operation is its definition.
package model

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/registry/pathset"
)

// Words are few, so that subtrees repeat and paths nest. They include
// wildcards, and words that sort on both sides of the slash.
var Words = []string{"a", "a-b", "a.b", "ab", "b", "$v", "$w", "é"}

// Seeds calls f with n generators in turn, and names the seed that fails.
func Seeds(t *testing.T, n int, f func(r *rand.Rand)) {
	t.Helper()
	seed := 0
	defer func() {
		if t.Failed() {
			t.Logf("seed %d", seed)
		}
	}()
	for ; seed < n; seed++ {
		if f(rand.New(rand.NewPCG(uint64(seed), 0))); t.Failed() {
			return
		}
	}
}

// Path returns a random path of up to depth segments.
func Path(r *rand.Rand, depth int) string {
	var b strings.Builder
	for range 1 + r.IntN(depth) {
		b.WriteString("/" + Words[r.IntN(len(Words))])
	}
	return b.String()
}

// Paths returns a random, non-empty set in which some subtrees repeat.
func Paths(r *rand.Rand) []string {
	var paths []string
	for range 1 + r.IntN(4) {
		var tails []string
		for range 1 + r.IntN(4) {
			tails = append(tails, Path(r, 2))
		}
		for range 1 + r.IntN(3) {
			head := Path(r, 2)
			for _, tail := range tails {
				paths = append(paths, head+tail)
			}
		}
	}
	for range r.IntN(3) {
		paths = append(paths, Path(r, 3))
	}
	return Sorted(paths)
}

// Mutate returns paths after a few random additions, removals, copies and
// moves. The result is not empty.
func Mutate(r *rand.Rand, paths []string) []string {
	for range 1 + r.IntN(4) {
		words := strings.Split(paths[r.IntN(len(paths))], "/")
		from := strings.Join(words[:2+r.IntN(len(words)-1)], "/")
		subtree := Under(paths, from)
		action := r.IntN(4)
		if action%2 == 0 && len(subtree) < len(paths) {
			paths = Minus(paths, subtree)
		}
		switch to := Path(r, 2); action {
		case 1:
			paths = Sorted(paths, []string{Path(r, 4)})
		case 2, 3:
			for _, p := range subtree {
				paths = Sorted(paths, []string{to + p[len(from):]})
			}
		}
	}
	return paths
}

// Set builds the real set of paths.
func Set(t testing.TB, paths ...string) *pathset.Set {
	t.Helper()
	s, err := pathset.New(paths...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// Equal fails the test unless s holds exactly want, which is sorted.
func Equal(t testing.TB, what string, s *pathset.Set, want []string) {
	t.Helper()
	if got := slices.Collect(s.All()); !slices.Equal(got, want) || s.Len() != len(want) {
		t.Fatalf("%s: %d paths, want %d; gained %q, lost %q", what, s.Len(), len(want), Minus(got, want), Minus(want, got))
	}
}

// Sorted returns the union of the lists.
func Sorted(lists ...[]string) []string {
	all := slices.Concat(lists...)
	slices.Sort(all)
	return slices.Compact(all)
}

// Filter returns the paths that keep accepts.
func Filter(paths []string, keep func(string) bool) []string {
	return slices.DeleteFunc(slices.Clone(paths), func(p string) bool { return !keep(p) })
}

// Minus returns the paths of a that are not in b.
func Minus(a, b []string) []string {
	drop := map[string]bool{}
	for _, p := range b {
		drop[p] = true
	}
	return Filter(a, func(p string) bool { return !drop[p] })
}

// Under returns the paths at or below dir.
func Under(paths []string, dir string) []string {
	return Filter(paths, func(p string) bool { return strings.HasPrefix(p+"/", dir+"/") })
}

// Outermost returns the paths that lie below no other.
func Outermost(paths []string) []string {
	listed := map[string]bool{}
	for _, p := range paths {
		listed[p] = true
	}
	return Filter(paths, func(p string) bool {
		for i := range len(p) {
			if p[i] == '/' && listed[p[:i]] {
				return false
			}
		}
		return true
	})
}

// Subtrees returns the distinct subtrees of paths, each spelt as its tails. A
// minimal DAG has one node for each.
func Subtrees(paths []string) []string {
	tails := map[string]string{}
	for _, p := range paths {
		for i := range len(p) + 1 {
			if i == len(p) || p[i] == '/' {
				tails[p[:i]] += p[i:] + "\n"
			}
		}
	}
	var all []string
	for _, spelling := range tails {
		all = append(all, spelling)
	}
	return Sorted(all)
}

// Allows reports whether some path grants a clean request, listing aside.
func Allows(paths []string, request string) bool {
	asked := strings.Split(request, "/")
	return slices.ContainsFunc(paths, func(p string) bool {
		words := strings.Split(p, "/")
		return len(words) <= len(asked) && slices.EqualFunc(words, asked[:len(words)], func(w, a string) bool {
			return w == a || strings.HasPrefix(w, "$")
		})
	})
}

// Requests returns every request of up to depth segments, over the literal
// Words and one that no set uses.
func Requests(depth int) []string {
	var all []string
	for _, word := range []string{"a", "a-b", "a.b", "ab", "b", "é", "other"} {
		all = append(all, "/"+word)
		if depth > 1 {
			for _, rest := range Requests(depth - 1) {
				all = append(all, "/"+word+rest)
			}
		}
	}
	return all
}

// Pattern returns a random pattern of up to depth segments.
func Pattern(r *rand.Rand, depth int) string { return strings.ReplaceAll(Path(r, depth), "$w", "*") }

// Covers reports whether some pattern covers a request, or all that a path grants.
func Covers(patterns []string, request string) bool {
	return slices.ContainsFunc(patterns, func(p string) bool {
		return Allows([]string{strings.ReplaceAll(p, "*", "$v")}, request)
	})
}

// Pair returns two small sets of paths up to three segments deep, which share some.
func Pair(r *rand.Rand) (before, after []string) {
	before, after = []string{Path(r, 3)}, []string{Path(r, 3)}
	for range r.IntN(10) {
		path, sides := Path(r, 3), r.IntN(3)
		if sides != 0 {
			before = append(before, path)
		}
		if sides != 1 {
			after = append(after, path)
		}
	}
	return Sorted(before), Sorted(after)
}

// Gained returns the requests that after allows and before denies.
func Gained(before, after, requests []string) []string {
	return Filter(requests, func(q string) bool { return Allows(after, q) && !Allows(before, q) })
}

// Beyond returns the paths of a that allow a request which b denies. It is enough to
// try the shortest, with a word that no set uses for each wildcard.
func Beyond(a, b []string) []string {
	return Filter(a, func(path string) bool {
		request := strings.NewReplacer("$v", "other", "$w", "other").Replace(path)
		return !Allows(b, request)
	})
}
