//go:build unix

package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/testdb"
)

// kills is how many times each command is killed; make test-long raises it.
func kills() int {
	if n, err := strconv.Atoi(os.Getenv("REGISTRY_TEST_KILLS")); err == nil {
		return n
	}
	return 24
}

// interrupt signals a command after a delay, and returns its outcome.
func interrupt(cmd *exec.Cmd, delay time.Duration, with os.Signal) outcome {
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Start(); err != nil {
		return outcome{code: -1, stderr: err.Error()}
	}
	timer := time.AfterFunc(delay, func() { _ = cmd.Process.Signal(with) })
	defer timer.Stop()
	code := codeOf(cmd.Wait())
	return outcome{code, stdout.String(), stderr.String()}
}

// timed returns how long f takes, so that signals can be spread over such a run.
func timed(f func()) time.Duration {
	start := time.Now()
	f()
	return time.Since(start)
}

var shortID = regexp.MustCompile(`\b[0-9a-f]{12}\b`)

// killWhileWriting kills a command some time after its transaction has begun, and
// reports whether that was still open. It returns once the transaction has ended.
func (s site) killWhileWriting(cmd *exec.Cmd, isWriting func() bool, delay time.Duration) (_ outcome, inside bool) {
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Start(); err != nil {
		return outcome{code: -1, stderr: err.Error()}, false
	}
	done := make(chan error, 1)
	go func() { done <- cmd.Wait() }()
	defer func() { _ = cmd.Process.Kill() }() // if the wait fails
	await(s, "the write to begin", 100*time.Microsecond, func() bool { return len(done) > 0 || isWriting() })
	time.Sleep(delay)
	_ = cmd.Process.Signal(syscall.SIGSTOP) // so that what is seen next is what is killed
	time.Sleep(5 * time.Millisecond)
	inside = isWriting()
	_ = cmd.Process.Kill()
	code := codeOf(<-done)
	testdb.AwaitWriter(s, s.db)
	return outcome{code, stdout.String(), stderr.String()}, inside && code != exitDone
}

// untilKilled calls try with random delays, until enough kills have landed inside
// a transaction. The delays grow after such a kill, and shrink after a miss.
func untilKilled(t *testing.T, enough int, try func(n int, delay time.Duration) (inside bool)) {
	r, span, landed := rand.New(rand.NewPCG(1, 1)), 5*time.Millisecond, 0
	for n := 0; landed < enough && !t.Failed(); n++ {
		if n > 50*enough {
			t.Fatalf("only %d of %d kills landed inside a transaction", landed, n)
		}
		if try(n, time.Duration(r.Float64()*float64(span))) {
			landed, span = landed+1, span*2
		} else {
			span /= 2
		}
	}
}

func TestSlowKilledUpdates(t *testing.T) {
	s := newSite(t)
	s.load(s.generated(2000, 1))
	verify, isWriting := []string{"verify"}, testdb.Writing(t, s.db)
	untilKilled(t, kills(), func(n int, delay time.Duration) bool {
		update := s.command("registry", "update", "cdn", "--add", fmt.Sprint("/edit/", n))
		o, inside := s.killWhileWriting(update, isWriting, delay)
		if id := shortID.FindString(o.stdout); id != "" {
			verify = append(verify, "--expect", id)
		}
		s.run(verify...)
		s.run("tag", "cdn", fmt.Sprint("after", n)) // which clears what the kill left
		return inside
	})
}

func TestSlowKilledMigrations(t *testing.T) {
	untilKilled(t, kills()/2, func(n int, delay time.Duration) bool {
		schema := 1 + n%2
		s := site{t, t.TempDir(), testdb.Release(t, schema)}
		s.run("checkpoint", "-o", "checkpoint")
		_, inside := s.killWhileWriting(s.command("registry", "compose", "new", "acme"), testdb.Writing(t, s.db), delay)
		s.run("verify", "--checkpoint", "checkpoint")
		if isMade := s.try("show", "new").code == exitDone; isMade != (testdb.Schema(t, s.db) == 3) {
			t.Error("the migration and the write have come apart")
		}
		s.run("compose", "new", "acme")
		s.holdsRelease(fmt.Sprint("release-", schema))
		return inside
	})
}

func TestSlowKilledUndos(t *testing.T) {
	const subscriptions = 60
	s := newSite(t)
	s.catalog(8, subscriptions)
	isWriting := testdb.Writing(t, s.db)
	untilKilled(t, kills()/2, func(n int, delay time.Duration) bool {
		path := fmt.Sprint("/edit/", n)
		s.run("update", "p0", "--add", path)
		o, inside := s.killWhileWriting(s.command("registry", "undo"), isWriting, delay)
		holders := strings.Count(s.try("find", path).stdout, "\n")
		isLogged := strings.Contains(s.run("log", "*", "--limit", "1"), "undo")
		if isLogged && holders > 0 || !isLogged && (holders != 1+subscriptions || o.code == exitDone) {
			t.Errorf("exit code %d leaves %s in %d sets", o.code, path, holders)
		}
		s.run("tag", "p0", fmt.Sprint("after", n))
		return inside
	})
	s.run("verify")
}

func TestSlowKilledRebuilds(t *testing.T) {
	const subscriptions = 120
	s := newSite(t)
	s.catalog(8, subscriptions)
	isWriting := testdb.Writing(t, s.db)
	untilKilled(t, kills()/2, func(n int, delay time.Duration) bool {
		path := fmt.Sprint("/edit/", n)
		o, inside := s.killWhileWriting(s.command("registry", "update", "p0", "--add", path), isWriting, delay)
		holders := strings.Count(s.try("find", path).stdout, "\n")
		if holders != 1+subscriptions && (holders > 0 || o.code == exitDone) {
			t.Errorf("exit code %d leaves %s in %d sets", o.code, path, holders)
		}
		s.run("tag", "p0", fmt.Sprint("after", n))
		return inside
	})
	s.run("verify")
}

func TestSlowKilledPulls(t *testing.T) {
	origin, r := newSite(t), rand.New(rand.NewPCG(1, 1))
	files := origin.generated(2000, 12)
	origin.load(files[:4])
	origin.run("bundle", "-o", "early")
	for _, file := range files[4:] {
		origin.run("update", "cdn", file)
	}
	origin.run("bundle", "-o", "late")
	want, span := origin.run("log"), timed(func() { origin.another().run("pull", "late") })
	for killed, tries := 0, 0; killed < kills(); tries++ {
		if tries > 50*kills() {
			t.Fatalf("only %d of %d kills landed before the pull ended", killed, tries)
		}
		s, before := origin.another(), ""
		if killed%2 == 0 { // the other half are killed while making the registry
			s.run("pull", "early")
			before = s.run("log")
		}
		o := interrupt(s.command("registry", "pull", "late"), time.Duration(r.Float64()*float64(span)), os.Kill)
		if o.code != exitDone {
			killed++
		}
		if after := s.try("log").stdout; after != want && (after != before || o.code == exitDone) {
			t.Fatalf("exit code %d leaves\n%s", o.code, after)
		}
		s.run("pull", "late")
		s.run("verify")
	}
}

func TestSlowCtrlCLeavesNothingBehind(t *testing.T) {
	// A background job ignores the signal, and so would its children unless it
	// has a handler.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	defer signal.Reset(os.Interrupt)
	s := newSite(t)
	s.run("add", "s", s.write("small", "/a\n"))
	s.write("large", gen.Text(gen.Files(60_000)))
	s.write("out", "old")
	for _, args := range [][]string{{"update", "s", "large"}, {"bundle", "-o", "out"}} {
		interrupted := 0
		for delay := 5 * time.Millisecond; ; delay = delay * 3 / 2 {
			if delay > patience {
				t.Fatalf("%s never ran to its end", args[0])
			}
			o := interrupt(s.command("registry", args...), delay, os.Interrupt)
			if o.code == exitDone {
				break
			}
			if interrupted++; o.code != -1 { // -1: it died of the signal, before it had anything to clean up
				s.want(o, exitInterrupted, "interrupted")
			}
			isReplaced := string(must(os.ReadFile(s.path("out")))) != "old"
			isUpdated := args[0] == "update" && strings.Contains(s.run("log"), "v2 ")
			if o.code == exitInterrupted && (isReplaced || isUpdated) {
				t.Fatalf("%s was interrupted, and changed something", args[0])
			}
		}
		if left := must(filepath.Glob(s.path(".registry*"))); interrupted == 0 || len(left) > 0 || exists(s.db+"-journal") {
			t.Errorf("%d interruptions of %s leave %v", interrupted, args[0], left)
		}
	}
	s.run("verify")
}
