//go:build linux

package main

import (
	"fmt"
	"os"
	"os/exec"
	"testing"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testdb"
)

// yearSite has 451 sets and some releases. A script beside the corpus makes it, in minutes.
func yearSite(b *testing.B, releases int) site {
	testdb.NeedSQLite(b)
	s, script := site{b, b.TempDir(), "registry.db"}, corpus.Glob(b, "../tools/year-catalog")[0]
	s.want(finish(s.command(script, "registry", fmt.Sprint(releases))), exitDone, "")
	return s
}

// wholeHistory measures the commands that read it all: against a tenth of the history, and against
// the binary that REGISTRY_TEST_RELEASE names.
func wholeHistory(b *testing.B, s site) {
	tenth, release := yearSite(b, 100), os.Getenv("REGISTRY_TEST_RELEASE")
	manifest := corpus.Glob(b, "files/catalog-manifest.zip")[0]
	for _, args := range [][]string{
		{"audit", "--since", "2000-01-01"},
		{"verify"},
		{"export", "sku-*", "--format", "openssl", "--details", manifest, "--no-gpg-check", "--split", "3900", "-o", "new"},
		{"pull", "registry.db", "--db", "new"},
		{"log", "*", "--path", "/content/dist"},
	} {
		afresh := func(s site, program string) job {
			return func(i int) []*exec.Cmd {
				s.want(s.shell("rm -rf new"), exitDone, "")
				return s.job(program, args...)(i)
			}
		}
		ours := afresh(s, "registry")
		versus(b, args[0]+"-over-a-tenth", ours, afresh(tenth, "registry"))
		if release != "" {
			versus(b, args[0]+"-over-release", ours, afresh(s, release))
		}
		b.Run(args[0]+"-memory", func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(peakMegabytes(b, ours(0)[0]), "MB")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkYear measures a registry after a year of releases, which make 19,000 versions.
func BenchmarkYear(b *testing.B) {
	s, releases := yearSite(b, 1000), 0
	wholeHistory(b, s)
	s.want(s.shell("cp registry.db mirror.db"), exitDone, "")
	command := func(args ...string) job { return s.job("registry", args...) }
	release := func(int) []*exec.Cmd { // of the product that 81 subscriptions have
		releases++
		return command("update", "product-479", "--add", fmt.Sprint("/content/dist/bench/", releases))(0)
	}
	afterRelease := func(next job) job {
		return func(i int) []*exec.Cmd {
			s.want(finish(release(i)[0]), exitDone, "")
			return next(i)
		}
	}
	checkpoint, pull := command("checkpoint", "-o", os.DevNull), command("pull", "registry.db", "--db", "mirror.db")

	versus(b, "pull-nothing-over-checkpoint", pull, checkpoint)
	versus(b, "pull-release-over-checkpoint", afterRelease(pull), checkpoint)
	versus(b, "bundle-over-verify", command("bundle", "-o", "bundle"), command("verify"))
	versus(b, "log-over-checkpoint", command("log", "*", "--limit", "20"), checkpoint)
	versus(b, "undo-over-write", afterRelease(command("undo")), release)

	s.run("tag", "sku-*", "prod", "--move")
	s.want(finish(release(0)[0]), exitDone, "")
	oneByOne := func(i int) (cmds []*exec.Cmd) {
		for n := range 150 {
			cmds = append(cmds, command("diff", fmt.Sprintf("sku-%d@prod", n), fmt.Sprint("sku-", n))(i)...)
		}
		return cmds
	}
	versus(b, "single-diffs-over-catalog-diff", oneByOne, command("diff", "sku-*@prod", "sku-*"))
}
