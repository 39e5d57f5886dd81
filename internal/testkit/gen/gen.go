// Package gen makes path lists for tests and benchmarks. The same arguments
// always give the same list, sorted and without repeats.
package gen

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

var (
	streams   = []string{"aus", "beta", "dist", "e4s", "eus"}
	arches    = []string{"$basearch", "aarch64", "ppc64le", "s390x", "x86_64"}
	contents  = []string{"debug", "os", "source/SRPMS", "iso", "kickstart", "images"}
	syllables = strings.Fields("ba cor del fi gra hub ion jet ka lum mo net op pix qua ro sat tu vir wo")
)

// CDN returns n paths shaped like a content delivery network's: families of
// products, each in some streams, architectures and releases. As in real lists,
// many subtrees are equal and many are nearly so, and the DAG grows in step
// with n.
func CDN(n int) []string {
	r := rand.New(rand.NewPCG(1, 1))
	paths := make([]string, 0, n)
	for family := 0; len(paths) < n; family++ {
		dir := fmt.Sprintf("%s%d", name(r), family)
		for product := range 5 + r.IntN(20) {
			paths = appendProduct(paths, r, dir, fmt.Sprintf("%s-%c", name(r), 'a'+product))
		}
	}
	paths = paths[:n]
	slices.Sort(paths)
	return paths
}

func appendProduct(paths []string, r *rand.Rand, family, product string) []string {
	major, releases := 1+r.IntN(9), 1+r.IntN(6)
	built := some(r, arches)
	for _, stream := range some(r, streams) {
		for _, arch := range built {
			for minor := range releases {
				if r.IntN(8) == 0 {
					continue
				}
				kinds := contents[:3]
				if r.IntN(12) == 0 {
					kinds = some(r, contents)
				}
				for _, kind := range kinds {
					path := fmt.Sprintf("/content/%s/%s/%s/%s/%d.%d/%s", stream, family, arch, product, major, minor, kind)
					paths = append(paths, path)
				}
			}
		}
	}
	return paths
}

// History returns successive versions of a CDN list that grows to n paths. Each
// adds a run of paths, and one in ten also drops a path.
func History(n, versions int) [][]string {
	r := rand.New(rand.NewPCG(2, 2))
	history := make([][]string, versions)
	paths := CDN(n)
	for v := versions - 1; v >= 0; v-- {
		history[v] = paths
		at := r.IntN(len(paths) - 50)
		dropped := paths[at] + "-old"
		paths = slices.Concat(paths[:at], paths[at+3+r.IntN(40):])
		if v%10 == 0 {
			paths = append(paths, dropped)
			slices.Sort(paths)
		}
	}
	return history
}

// Wide returns n paths that differ only in their last segment.
func Wide(n int) []string {
	paths := make([]string, n)
	for i := range paths {
		paths[i] = fmt.Sprintf("/wide/%08d", i)
	}
	return paths
}

// Files returns n paths like a file listing, with few equal subtrees.
func Files(n int) []string {
	r := rand.New(rand.NewPCG(3, 3))
	paths := make([]string, n)
	dirs := []string{"/files"}
	for i := range paths {
		if r.IntN(5) == 0 {
			dirs = append(dirs, dirs[r.IntN(len(dirs))]+"/"+name(r))
		}
		paths[i] = fmt.Sprintf("%s/%s-%d.rpm", dirs[len(dirs)-1], name(r), i)
	}
	slices.Sort(paths)
	return paths
}

// Text returns paths as a list file.
func Text(paths []string) string { return strings.Join(paths, "\n") + "\n" }

func name(r *rand.Rand) string {
	var b strings.Builder
	for range 2 + r.IntN(3) {
		b.WriteString(syllables[r.IntN(len(syllables))])
	}
	return b.String()
}

// some returns a random, non-empty selection.
func some(r *rand.Rand, from []string) []string {
	from = slices.Clone(from)
	r.Shuffle(len(from), func(i, j int) { from[i], from[j] = from[j], from[i] })
	return from[:1+min(r.IntN(len(from)), r.IntN(len(from)))]
}
