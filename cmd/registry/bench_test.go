//go:build linux

package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/registry/codec"
	"example.com/registry/internal/change"
	"example.com/registry/internal/input"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// The benchmarks behind docs/reference/performance.md.

func textToBlob(file string) []byte {
	return must(codec.Encode(must(input.Read(input.Options{}, file)).Set, codec.Fast))
}

func BenchmarkInProcess(b *testing.B) {
	names := []string{"generated", "corpus", "100k", "1M", "wide100k", "files100k"}
	for _, name := range names {
		b.Run(name, func(b *testing.B) {
			paths := map[string]func() []string{
				"generated": func() []string { return gen.CDN(9972) },
				"corpus":    func() []string { return corpus.Paths(b, corpus.Glob(b, "blobs/contentsources-2025-05-1.bin")[0]) },
				"100k":      func() []string { return gen.CDN(100_000) },
				"1M":        func() []string { return gen.CDN(1_000_000) },
				"wide100k":  func() []string { return gen.Wide(100_000) },
				"files100k": func() []string { return gen.Files(100_000) },
			}[name]()
			inProcess(b, paths)
		})
	}
}

func inProcess(b *testing.B, paths []string) {
	file := newSite(b).write("list", gen.Text(paths))
	blob := textToBlob(file)
	set := must(codec.Decode(blob))
	var requests []string
	for i := range 1000 { // half are allowed, and half miss in their last directory
		path := strings.ReplaceAll(paths[i*len(paths)/1000], "$", "")
		requests = append(requests, path+[]string{"", "x"}[i%2]+"/repodata/repomd.xml")
	}
	b.Run("text-to-blob", func(b *testing.B) {
		for b.Loop() {
			textToBlob(file)
		}
	})
	b.Run("blob-to-set", func(b *testing.B) {
		for b.Loop() {
			must(codec.Decode(blob))
		}
	})
	b.Run("match", func(b *testing.B) {
		b.ReportAllocs()
		for i := 0; b.Loop(); i++ {
			set.Allows(requests[i%len(requests)], pathset.Listing)
		}
	})
}

// A job prepares the i-th run of something, and returns the commands to time.
type job func(i int) []*exec.Cmd

func (s site) job(program string, args ...string) job {
	return func(int) []*exec.Cmd { return []*exec.Cmd{s.command(program, args...)} }
}

// versus runs two jobs in turn, so that both meet the same noise, and reports
// their median times, the ratio of those, and that of their processor times.
func versus(b *testing.B, name string, ours, base job) {
	b.Run(name, func(b *testing.B) {
		var times, cpuTimes [2][]time.Duration
		for i := 0; b.Loop(); i++ {
			for side, j := range []job{ours, base} {
				cmds := j(i)
				var cpu time.Duration
				times[side] = append(times[side], timed(func() {
					for _, cmd := range cmds {
						if err := cmd.Run(); err != nil {
							b.Fatal(cmd, err)
						}
						cpu += cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
					}
				}))
				cpuTimes[side] = append(cpuTimes[side], cpu)
			}
		}
		ms := func(side int) float64 { return float64(median(times[side])) / float64(time.Millisecond) }
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(ms(0), "ms")
		b.ReportMetric(ms(1), "ms-base")
		b.ReportMetric(ms(0)/ms(1), "ratio")
		b.ReportMetric(float64(median(cpuTimes[0]))/float64(median(cpuTimes[1])), "cpu-ratio")
	})
}

func median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }

func BenchmarkAgainstGit(b *testing.B) {
	needs(b, "git")
	b.Run("generated", func(b *testing.B) {
		s := newSite(b)
		againstGit(b, s, s.generated(13_245, 116))
	})
	b.Run("corpus", func(b *testing.B) { againstGit(b, newSite(b), corpus.History(b)) })
}

func againstGit(b *testing.B, s site, files []string) {
	b.Setenv("GIT_CONFIG_GLOBAL", os.DevNull)
	s.load(files)
	s.want(s.shell(`git init -q; git config user.name bench; git config user.email bench@example.com
		git config gc.auto 0; n=0
		for file in `+strings.Join(files, " ")+`; do
			cp $file paths; git add paths; git commit -qm $file; git tag v$((n += 1))
		done
		git gc -q --aggressive`), 0, "")
	// One path that was added half-way through.
	path := strings.Fields(s.run("diff", "v57", "v58", "--format", "paths", "--added"))[0][1:]

	versus(b, "start", s.job("registry", "--version"), s.job("git", "--version"))
	versus(b, "diff-v115-v116", s.job("registry", "diff", "v115", "v116"), s.job("git", "diff", "v115", "v116"))
	versus(b, "diff-v1-v116", s.job("registry", "diff", "v1", "v116"), s.job("git", "diff", "v1", "v116"))
	versus(b, "export-v1", s.job("registry", "export", "v1"), s.job("git", "show", "v1:paths"))
	versus(b, "log-path", s.job("registry", "log", "--path", path), s.job("git", "log", "-S", path))
	versus(b, "audit", s.job("registry", "audit", "--since", "2000-01-01"), s.job("git", "log", "-p"))

	last := string(corpus.Read(b, files[len(files)-1]))
	edited := func(name string, i int) string { return s.write(name, fmt.Sprintf("%s/content/new/%d/os\n", last, i)) }
	versus(b, "update",
		func(i int) []*exec.Cmd { return s.job("registry", "update", "cdn", edited("next", i))(i) },
		func(i int) []*exec.Cmd {
			return []*exec.Cmd{s.command("git", "add", edited("paths", i)), s.command("git", "commit", "-qm", "next")}
		})
}

func BenchmarkLargeSets(b *testing.B) {
	s := newSite(b)
	for _, shape := range []struct {
		name string
		make func(int) []string
	}{{"cdn", gen.CDN}, {"wide", gen.Wide}, {"files", gen.Files}} {
		add := func(n int) job {
			list := s.write(fmt.Sprint(n), gen.Text(shape.make(n)))
			return func(i int) []*exec.Cmd { return s.another().job("registry", "add", "s", list)(i) }
		}
		large := add(1_000_000)
		versus(b, "add-1M-over-100k/"+shape.name, large, add(100_000))
		b.Run("add-1M-memory/"+shape.name, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(peakMegabytes(b, large(0)[0]), "MB")
			}
			b.ReportMetric(0, "ns/op")
		})

		diff := func(n int) job {
			s, paths := s.another(), shape.make(n)
			s.run("add", "s", s.write("list", gen.Text(paths)))
			s.run("update", "s", "--add", paths[n/2]+"-new")
			return s.job("registry", "diff", "v1", "v2")
		}
		versus(b, "diff-1M-over-13k/"+shape.name, diff(1_000_000), diff(13_000))
	}
}

// peakMegabytes runs cmd and returns its peak resident memory. A child starts
// with its parent's peak on record, so ours is first dropped and reset.
func peakMegabytes(b *testing.B, cmd *exec.Cmd) float64 {
	debug.FreeOSMemory()
	if err := os.WriteFile("/proc/self/clear_refs", []byte("5"), 0); err != nil {
		b.Fatal(err)
	}
	if err := cmd.Run(); codeOf(err) != exitDone && codeOf(err) != exitNo {
		b.Fatal(err)
	}
	return float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
}

// BenchmarkLargeRegistry compares a registry of 116 versions with the same plus
// 999 sets of about 300 paths that make up 100,000 versions.
func BenchmarkLargeRegistry(b *testing.B) {
	small := newSite(b)
	files := small.generated(13_245, 116)
	small.load(files)
	large := small.another()
	large.run("pull", small.db)
	fillRegistry(b, large.db, 999, 100)

	for _, args := range [][]string{{"log", "cdn", "-n", "20"}, {"export", "cdn@v1"}} {
		versus(b, args[0], large.job("registry", args...), small.job("registry", args...))
	}
	update := func(s site) job {
		return func(i int) []*exec.Cmd {
			return s.job("registry", "update", "cdn", "--add", fmt.Sprint("/content/new/", i))(i)
		}
	}
	versus(b, "update", update(large), update(small))
}

// fillRegistry writes each set to a scratch registry and pulls it, since a pull
// is one transaction where 100 updates would each wait for the disk.
func fillRegistry(b *testing.B, location string, sets, versions int) {
	ctx, options := b.Context(), store.Options{Mode: store.Create}
	into := must(store.Open(ctx, location, options))
	defer func() { _ = into.Close() }()
	dir := must(os.MkdirTemp("/dev/shm", "registry-bench"))
	defer func() { _ = os.RemoveAll(dir) }()
	paths := gen.CDN(300 * sets)
	for i := range sets {
		name, set := fmt.Sprint("set", i), must(pathset.New(paths[300*i:300*(i+1)]...))
		scratch := must(store.Open(ctx, dir+"/db", options))
		must(scratch.Add(ctx, name, set, store.Commit{}))
		for v := range versions - 1 {
			must(scratch.Update(ctx, name, func(s *pathset.Set) (*pathset.Set, error) {
				return pathset.Union(s, must(pathset.New(fmt.Sprint(paths[300*i+v], "-", v))))
			}, store.Commit{}))
		}
		must(change.Write{Store: into}.Pull(ctx, scratch, store.PullOptions{}))
		if err := errors.Join(scratch.Close(), os.Remove(dir+"/db")); err != nil {
			b.Fatal(err)
		}
	}
}
