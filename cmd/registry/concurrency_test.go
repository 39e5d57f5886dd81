package main

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"example.com/registry/internal/app/contract"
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

func TestProcessesCreateOneRegistryTogether(t *testing.T) {
	for range 5 {
		s := newSite(t)
		list := s.write("list", "/a/b\n")
		together(processes, func(i int) { s.run("add", fmt.Sprint("set", i), list) })
		if out := s.run("verify"); !strings.Contains(out, "16 sets") {
			t.Error(out)
		}
	}
}

func TestNoConcurrentEditIsLost(t *testing.T) {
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
	var winners atomic.Int32
	together(processes, func(i int) {
		if o := s.try("update", "s", "--add", fmt.Sprint("/", i), "--expect", "v1"); o.code == exitDone {
			winners.Add(1)
		} else {
			s.want(o, exitConflict, "it is at v2")
		}
	})
	if winners.Load() != 1 {
		t.Errorf("%d writers won", winners.Load())
	}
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

func TestRacingWritersLeaveNoSubscriptionStale(t *testing.T) {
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
