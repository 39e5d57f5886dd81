package main

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/testdb"
)

const processes = 16

func together(n int, f func(i int)) {
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() { f(i) })
	}
	wg.Wait()
}

func TestSlowProcessesCreateOneRegistryTogether(t *testing.T) {
	for range 5 {
		s := newSite(t)
		list := s.write("list", "/a/b\n")
		together(processes, func(i int) { s.run("add", fmt.Sprint("set", i), list) })
		if out := s.run("verify"); !strings.Contains(out, "16 sets") {
			t.Error(out)
		}
	}
}

func TestSlowNoConcurrentEditIsLost(t *testing.T) {
	const edits = 200
	s := newSite(t)
	s.run("add", "s", s.write("list", "/start\n"))
	var next atomic.Int32
	together(processes+1, func(i int) {
		for n := 0; i == processes && n < 10; n++ { // readers see whole versions meanwhile
			if s.run("verify"); testdb.Server() == "" {
				s.run("backup", fmt.Sprint("copy", n))
				s.run("verify", "--db", fmt.Sprint("copy", n))
			}
		}
		for i < processes {
			n := next.Add(1)
			if n > edits {
				return
			}
			s.run("update", "s", "--add", fmt.Sprint("/edit/", n))
		}
	})
	if got := strings.Count(s.run("export", "s@v201", "--format", "text"), "/edit/"); got != edits {
		t.Errorf("%d of %d edits survive", got, edits)
	}
	s.run("verify")
}

func TestExpectAdmitsOneWriter(t *testing.T) {
	s := newSite(t)
	s.run("add", "s", s.write("list", "/start\n"))
	for _, c := range []struct{ expect, said string }{{"v1", "it is at v2"}, {"op:2", "but op:3 is"}} {
		var winners atomic.Int32
		together(processes, func(i int) {
			if o := s.try("update", "s", "--add", fmt.Sprint("/", c.expect, i), "--expect", c.expect); o.code == exitDone {
				winners.Add(1)
			} else {
				s.want(o, exitConflict, c.said)
			}
		})
		if winners.Load() != 1 {
			t.Errorf("%d writers won with %s", winners.Load(), c.expect)
		}
	}
}

func TestParallelWritersGetEachNumberOnce(t *testing.T) {
	s, numbers := newSite(t), make([]int, processes)
	list := s.write("list", "/a\n")
	together(processes, func(i int) {
		numbers[i] = parse[contract.Written](t, s.run("add", fmt.Sprint("set", i), list, "--format", "json")).Op
	})
	slices.Sort(numbers)
	if numbers[0] != 1 || numbers[processes-1] != processes || len(slices.Compact(numbers)) != processes {
		t.Errorf("the numbers are %v", numbers)
	}
	s.run("verify")
}

// Each write of the loop changes every set alike, so a reader that sees two moments finds two numbers. The tags move
// in a write of their own, so rows of tags are compared only with each other.
func TestSlowNoReadIsTorn(t *testing.T) {
	const sets = 40
	s := newSite(t)
	write := func(n int) {
		for i := range sets {
			s.write(fmt.Sprintf("catalog/s%d.txt", i), fmt.Sprintf("/all\n/s%d/r%d\n", i, n))
		}
		s.run("import", "catalog")
		s.run("tag", "*", "prod", "--move")
	}
	write(0)
	write(1)
	s.run("export", "*@v1", "-o", "issued")
	readers := [][2]string{
		{"registry checkpoint", `(?m)^set \S+ (\d+)`},
		{"registry checkpoint", `(?m)^tag \S+ (\d+)`},
		{"registry list", `(?m)^\S+ +v(\d+)`},
		{"registry find /all --format json", `"blob_sha256": "\w+",\s+"path": "/all",\s+"latest": (\d+)`},
		{"registry find /all --format json", `"tag": "prod",\s+"path": "/all",\s+"latest": (\d+)`},
		{"registry find --under /all --format json", `"version": (\d+),[^}]*"retired": false,\s+"path"`},
		{"registry find --under /all --format json", `"version": (\d+),[^}]*"tag"`},
		{"registry diff '*@v1' '*'", `v1 to v(\d+)`},
		{"registry export '*' -o out; cat out/index.json", `"version": (\d+)`},
		{"registry status issued --format json || :", `"target": (\d+)`},
		{"registry audit --since yesterday --format json", `(?:"new": |set \S+ )(\d+)`},
	}
	var done atomic.Bool
	together(2, func(i int) {
		for n := 2; i == 0 && !done.Load(); n++ {
			write(n)
		}
		for round := 0; i == 1 && round < 8; round++ {
			for _, reader := range readers {
				s.seesOneNumber(reader[0], reader[1])
			}
		}
		done.Store(true)
	})
}

func (s site) seesOneNumber(script, pattern string) {
	seen := map[string]bool{}
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(s.want(s.shell(script), exitDone, ""), -1) {
		seen[match[1]] = true
	}
	if len(seen) != 1 {
		s.Errorf("%s sees the versions %v", script, seen)
	}
}

func TestAReaderCannotHoldAWriterPastItsTimeout(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s := newSite(t)
	s.run("add", "s", s.write("list", "/a\n"))
	s.write("large", gen.Text(gen.Files(60_000)))
	reader := must(testdb.Connect(t, s.db).Query("SELECT name FROM registry_sets"))
	defer func() { _ = reader.Close() }()
	if !reader.Next() {
		t.Fatal(reader.Err())
	}
	s.want(s.shell("timeout 60 registry add large large --lock-timeout 1s"), exitConflict, "stayed locked")
}

func TestALockThatIsNeverReleased(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("add", "s", s.write("list", "/a\n"))
	testdb.Lock(t, s.db)
	s.want(s.try("update", "s", "--add", "/b", "--lock-timeout", "200ms"), exitConflict, "stayed locked for 200ms")
	if out := s.run("export", "s", "--format", "text"); out != "/a\n" {
		t.Errorf("a reader gets %q", out)
	}
}

func TestSlowRacingWritersLeaveNoSubscriptionStale(t *testing.T) {
	s := newSite(t)
	s.catalog(processes, 20)
	s.run("compose", "all", "p*")
	together(processes, func(i int) {
		for n := range 2 {
			s.run("update", fmt.Sprint("p", i), "--add", fmt.Sprint("/edit/", i, "/", n), "--lock-timeout", "5m")
		}
	})
	if got := strings.Count(s.run("export", "all", "--format", "text"), "/edit/"); got != 2*processes {
		t.Errorf("%d edits reached the subscription", got)
	}
	for n := range 20 {
		set := fmt.Sprint("s", n)
		members := parse[contract.Show](t, s.run("show", set, "--format", "json")).Members
		if got := strings.Count(s.run("export", set, "--format", "text"), "/edit/"); got != 2*len(members) {
			t.Errorf("%s has %d edits from %d members", set, got, len(members))
		}
	}
	s.run("verify")
}
