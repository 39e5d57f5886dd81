//go:build linux

package main

import (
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
	check := "registry check sku-1 --requests access.log >" + os.DevNull + " || test $? = 1"
	versus(b, "check-over-mawk", s.job("sh", "-c", check), mawk)
	versus(b, "replay-over-mawk", s.job("registry", "diff", "sku-*@prod", "sku-*", "--requests", "access.log"), mawk)

	b.Run("ten-million-lines-from-a-pipe", func(b *testing.B) {
		for b.Loop() {
			replay := makeLog + " 10000000 | registry diff 'sku-*@prod' 'sku-*' --requests -"
			b.ReportMetric(peakMegabytes(b, s.command("sh", "-c", replay)), "MB")
		}
	})
}
