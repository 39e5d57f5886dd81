//go:build linux

package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"example.com/registry/codec"
	"example.com/registry/codec/cert"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/testcert"
)

// The benchmarks of catalogs and audits. They measure in packs and decodes of the
// real list of 9,972 paths, timed in the same run.

// units returns the times of BenchmarkInProcess/corpus/text-to-blob and blob-to-set.
func units(b *testing.B) (pack, decode time.Duration) {
	file := corpus.Glob(b, "blobs/contentsources-2025-05-1.paths")[0]
	blob := textToBlob(file)
	const runs = 200
	pack = timed(func() {
		for range runs {
			textToBlob(file)
		}
	})
	decode = timed(func() {
		for range runs {
			must(codec.Decode(blob))
		}
	})
	return pack / runs, decode / runs
}

// changing is a product that every subscription has, and changed a path that it may gain.
const (
	changing = "product-69"
	changed  = "/content/dist/rhel/server/7/$releasever/$basearch/bench%d/os"
)

// manifestCatalog imports the real manifest, and n subscriptions that each have a different
// 90% of its products.
func manifestCatalog(b *testing.B, n int) site {
	s, r := newSite(b), rand.New(rand.NewPCG(1, 1))
	s.run("import", realManifest(b))
	var products []string
	for _, h := range parse[[]contract.Listed](b, s.run("list", "product-*", "--format", "json")) {
		if h.Set != changing {
			products = append(products, "include "+h.Set)
		}
	}
	for i := range n {
		r.Shuffle(len(products), func(i, j int) { products[i], products[j] = products[j], products[i] })
		s.write(fmt.Sprintf("recipes/sub-%d.recipe", i), "include "+changing+"\n"+gen.Text(products[:len(products)*9/10]))
	}
	s.run("import", "recipes")
	return s
}

func BenchmarkRebuild(b *testing.B) {
	for _, n := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) { rebuild(b, manifestCatalog(b, n), n) })
	}
}

// rebuild has the product gain a path and lose another, in turn.
func rebuild(b *testing.B, s site, n int) {
	old := strings.Fields(s.run("export", changing, "--format", "text"))
	var times []time.Duration
	var packs []float64
	var peak, overhead float64
	for i := range 4 {
		args := []string{"update", changing, "--format", "json", "--add", fmt.Sprintf(changed, i)}
		if i%2 == 1 {
			args = []string{"update", changing, "--format", "json", "--remove", onlyIn(s, old[i*len(old)/5:])}
		}
		pack, _ := units(b)
		var out strings.Builder
		cmd, size := s.command("registry", args...), fileSize(s.db)
		cmd.Stdout = &out
		took := timed(func() { peak = max(peak, peakMegabytes(b, cmd)) })
		rebuilt := parse[contract.Written](b, out.String()).Rebuilt
		if len(rebuilt) < n {
			b.Fatalf("only %d sets were rebuilt", len(rebuilt))
		}
		grown := fileSize(s.db) - size
		for _, v := range rebuilt {
			grown -= v.BlobBytes
		}
		times = append(times, took)
		packs = append(packs, float64(took)/float64(pack)/float64(len(rebuilt)))
		overhead += float64(grown) / float64(len(rebuilt)) / 4
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(times).Seconds(), "s")
	b.ReportMetric(median(packs), "packs/set")
	b.ReportMetric(overhead, "bytes/version")
	b.ReportMetric(peak, "MB")
}

// onlyIn returns the first of the paths that no other product grants.
func onlyIn(s site, paths []string) string {
	for _, path := range paths {
		if strings.Count(s.run("find", path, "--in", "product-*"), "\n") == 1 {
			return path
		}
	}
	s.Fatal("other products have all the paths")
	return ""
}

func fileSize(name string) int { return int(must(os.Stat(name)).Size()) }

func BenchmarkCatalog(b *testing.B) {
	manifest, s := realManifest(b), manifestCatalog(b, 1000)
	fresh := func(args ...string) job {
		return func(i int) []*exec.Cmd { return s.another().job("registry", args...)(i) }
	}
	versus(b, "import-over-add", fresh("import", manifest), fresh("add", "all", manifest))

	alone, list := s.another(), s.write("list", gen.Text(gen.CDN(300)))
	update := func(s site) job {
		s.run("add", "unused", list)
		return func(i int) []*exec.Cmd {
			return s.job("registry", "update", "unused", "--add", fmt.Sprint("/new/", i))(i)
		}
	}
	versus(b, "update-unused-over-alone", update(s), update(alone))
}

// BenchmarkStatus examines ten certificates of each of 1,000 subscriptions.
func BenchmarkStatus(b *testing.B) {
	const subscriptions, copies = 1000, 10
	s := manifestCatalog(b, subscriptions)
	s.run("export", "sub-*", "-o", "blobs")
	for i := range subscriptions {
		extensions := must(cert.Extensions(corpus.Read(b, s.path(fmt.Sprintf("blobs/sub-%d.bin", i)))))
		for j := range copies {
			s.write(fmt.Sprintf("issued/%d-%d.pem", j, i), testcert.PEM(b, extensions...))
		}
	}
	measure := func(b *testing.B, state contract.State) {
		_, decode := units(b)
		var peak float64
		for b.Loop() {
			peak = max(peak, peakMegabytes(b, s.command("bash", "-c", "exec registry status issued >report")))
		}
		if want := "examined: 10,000 " + string(state); !strings.Contains(string(corpus.Read(b, s.path("report"))), want) {
			b.Fatalf("not all are %s", state)
		}
		each := b.Elapsed() / time.Duration(b.N)
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(each.Seconds(), "s")
		b.ReportMetric(float64(each)/float64(decode)/(subscriptions*copies), "decodes/cert")
		b.ReportMetric(peak, "MB")
	}
	b.Run("current", func(b *testing.B) { measure(b, contract.Current) })
	s.run("update", changing, "--remove", onlyIn(s, strings.Fields(s.run("export", changing, "--format", "text"))))
	b.Run("stale", func(b *testing.B) { measure(b, contract.Stale) })
}
