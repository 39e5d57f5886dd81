//go:build linux

package main

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"testing"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testdb"
)

// BenchmarkRequests reads a made-up log of 1,000,000 lines for 150 subscriptions, beside the
// least that a script could do with it.
func BenchmarkRequests(b *testing.B) {
	testdb.NeedSQLite(b)
	needs(b, "mawk")
	s, makeLog := site{b, b.TempDir(), "registry.db"}, corpus.Glob(b, "../tools/access-log")[0]
	s.want(finish(s.command(corpus.Glob(b, "../tools/year-catalog")[0], "registry", "0")), exitDone, "")
	s.want(s.shell(makeLog+" 1000000 >access.log"), exitDone, "")
	s.run("tag", "sku-*", "prod", "--move")
	s.run("update", "product-*", "--remove-under", "/content/beta", "--cascade")

	mawk := s.job("mawk", "{n[$9]++}", "access.log")
	versus(b, "check-over-mawk", s.checkJob("sku-1", "access.log"), mawk)
	replay := s.job("registry", "diff", "sku-*@prod", "sku-*", "--requests", "access.log")
	versus(b, "replay-over-mawk", replay, mawk)
	versus(b, "check-selection-over-replay", s.checkJob("sku-*", "access.log"), replay)
	s.benchmarkHashedNames(b)
	s.benchmarkManyRepositories(b)

	b.Run("ten-million-lines-from-a-pipe", func(b *testing.B) {
		for b.Loop() {
			pipeline := makeLog + " 10000000 | registry diff 'sku-*@prod' 'sku-*' --requests -"
			b.ReportMetric(peakMegabytes(b, s.command("sh", "-c", pipeline)), "MB")
		}
	})
}

// checkJob checks a log as text. A denial is no failure.
func (s site) checkJob(ref, log string) job {
	return s.job("sh", "-c", `registry check "$0" --requests "$1" || test $? = 1`, ref, log)
}

// writeLog writes a log in the combined format, with 5,000 clients.
func (s site) writeLog(name string, lines int, request func(line int) string) {
	file := must(os.Create(s.path(name)))
	w := bufio.NewWriter(file)
	for i := range lines {
		_, _ = fmt.Fprintf(w, // Flush returns the error
			"2001:db8::%x - - [03/Feb/2026:10:00:00 +0000] \"GET %s HTTP/1.1\" 200 2018 \"-\" \"libdnf\"\n",
			1+i%5000, request(i))
	}
	if err := errors.Join(w.Flush(), file.Close()); err != nil {
		s.Fatal(err)
	}
}

// benchmarkHashedNames compares two logs of 1,000,000 different files in 200 repositories.
func (s site) benchmarkHashedNames(b *testing.B) {
	const lines, repositories = 1_000_000, 200
	s.writeLog("packages.log", lines, func(i int) string {
		return fmt.Sprintf("/content/dist/r%d/os/Packages/p/package%d-1.0-1.x86_64.rpm", i%repositories, i)
	})
	layouts := []string{"by-hash/SHA256/%[2]x", "blobs/sha256:%[2]x", "objects/%[3]x/%[4]x.filez"}
	s.writeLog("hashes.log", lines, func(i int) string {
		repository, sum := i%repositories, sha256.Sum256(fmt.Append(nil, i))
		return fmt.Sprintf("/content/dist/r%[1]d/os/"+layouts[repository%len(layouts)], repository, sum, sum[:1], sum[1:])
	})
	versus(b, "hashes-over-packages", s.checkJob("sku-1", "hashes.log"), s.checkJob("sku-1", "packages.log"))
}

// benchmarkManyRepositories reports the peak memory for logs in which each line has a repository of its own.
func (s site) benchmarkManyRepositories(b *testing.B) {
	for _, repositories := range []int{600_000, 1_000_000} {
		s.writeLog("wide.log", repositories, func(i int) string {
			return fmt.Sprintf("/content/dist/layered/product%d/9/x86_64/os/repodata/repomd.xml", i)
		})
		for _, format := range []string{"text", "json"} {
			b.Run(fmt.Sprintf("memory-of-%d-repositories/%s", repositories, format), func(b *testing.B) {
				for b.Loop() {
					check := s.command("registry", "check", "sku-1", "--requests", "wide.log", "--format", format)
					b.ReportMetric(peakMegabytes(b, check), "MB")
				}
			})
		}
	}
}
