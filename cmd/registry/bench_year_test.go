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

// BenchmarkYear measures a registry after a year of releases: 451 sets and 19,000 versions.
// A script beside the corpus makes it, which takes a few minutes.
func BenchmarkYear(b *testing.B) {
	testdb.NeedSQLite(b)
	s, releases := site{b, b.TempDir(), "registry.db"}, 0
	s.want(finish(s.command(corpus.Glob(b, "../tools/year-catalog")[0], "registry")), exitDone, "")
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
