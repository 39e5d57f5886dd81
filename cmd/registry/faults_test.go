//go:build unix

package main

import (
	"bytes"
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
// reports whether that was still open.
func killWhileWriting(cmd *exec.Cmd, isWriting func() bool, delay time.Duration) (_ outcome, inside bool) {
	var stdout, stderr strings.Builder
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Start(); err != nil {
		return outcome{code: -1, stderr: err.Error()}, false
	}
	done := make(chan error, 1)
	go func() { done <- cmd.Wait() }()
	for len(done) == 0 && !isWriting() {
		time.Sleep(100 * time.Microsecond)
	}
	time.Sleep(delay)
	_ = cmd.Process.Signal(syscall.SIGSTOP) // so that what is seen next is what is killed
	time.Sleep(5 * time.Millisecond)
	inside = isWriting()
	_ = cmd.Process.Kill()
	code := codeOf(<-done)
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

func TestKilledUpdates(t *testing.T) {
	s := newSite(t)
	s.load(s.generated(2000, 1))
	verify, isWriting := []string{"verify"}, testdb.Writing(t, s.db)
	untilKilled(t, kills(), func(n int, delay time.Duration) bool {
		update := s.command("registry", "update", "cdn", "--add", fmt.Sprint("/edit/", n))
		o, inside := killWhileWriting(update, isWriting, delay)
		if id := shortID.FindString(o.stdout); id != "" {
			verify = append(verify, "--expect", id)
		}
		s.run(verify...)
		s.run("tag", "cdn", fmt.Sprint("after", n)) // which clears what the kill left
		return inside
	})
}

func TestKilledMigrations(t *testing.T) {
	untilKilled(t, kills()/2, func(_ int, delay time.Duration) bool {
		s := site{t, t.TempDir(), testdb.Release1(t)}
		s.run("checkpoint", "-o", "checkpoint")
		_, inside := killWhileWriting(s.command("registry", "compose", "all", "acme"), testdb.Writing(t, s.db), delay)
		s.run("verify", "--checkpoint", "checkpoint")
		if isMade := s.try("show", "all").code == exitDone; isMade != (testdb.Schema(t, s.db) == 3) {
			t.Error("the migration and the write have come apart")
		}
		s.run("compose", "all", "acme")
		s.holdsRelease("release-1")
		return inside
	})
}

func TestKilledRebuilds(t *testing.T) {
	const subscriptions = 120
	s := newSite(t)
	s.catalog(8, subscriptions)
	isWriting := testdb.Writing(t, s.db)
	untilKilled(t, kills()/2, func(n int, delay time.Duration) bool {
		path := fmt.Sprint("/edit/", n)
		o, inside := killWhileWriting(s.command("registry", "update", "p0", "--add", path), isWriting, delay)
		holders := strings.Count(s.try("find", path).stdout, "\n")
		if holders != 1+subscriptions && (holders > 0 || o.code == exitDone) {
			t.Errorf("exit code %d leaves %s in %d sets", o.code, path, holders)
		}
		s.run("tag", "p0", fmt.Sprint("after", n))
		return inside
	})
	s.run("verify")
}

func TestKilledPulls(t *testing.T) {
	origin, r := newSite(t), rand.New(rand.NewPCG(1, 1))
	files := origin.generated(2000, 12)
	origin.load(files[:4])
	origin.run("bundle", "-o", "early")
	for _, file := range files[4:] {
		origin.run("update", "cdn", file)
	}
	origin.run("bundle", "-o", "late")
	want, span := origin.run("log"), timed(func() { origin.another().run("pull", "late") })
	for killed := 0; killed < kills(); {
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

func TestCtrlCLeavesNothingBehind(t *testing.T) {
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

// The disk is a small tmpfs in a private mount namespace.
func TestFullDisk(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s := newSite(t)
	s.write("small", "/a\n")
	s.write("large", gen.Text(gen.Files(20_000)))
	const mount = `mkdir -p disk; unshare -rm bash -euc 'mount -t tmpfs -o size=128k none disk; `
	if s.shell(mount+`'`).code != 0 {
		t.Skip("no private mount namespace can be made here")
	}
	out := s.want(s.shell(mount+`export REGISTRY_DB=disk/db; registry add s small >/dev/null; echo old >disk/out
		registry update s large || echo $?
		registry export ./large -o disk/out --format text || echo $?
		registry add t large --db roomy >/dev/null
		registry pull roomy || echo $?
		registry backup disk/copy --db roomy || echo $?
		registry verify; ls -A disk; cat disk/out'`), 0, "disk is full")
	if want := "2\n2\n2\n2\nok: checked 1 set, 1 version, 2 nodes\ndb\nout\nold\n"; out != want {
		t.Errorf("got\n%swant\n%s", out, want)
	}
}

func TestFailingOutput(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.load(s.generated(20_000, 1))
	o := s.shell("registry export cdn --format text | head -n 1")
	if o.code != 128+int(syscall.SIGPIPE) || o.stderr != "" {
		t.Errorf("a closed pipe gives %d and %q", o.code, o.stderr)
	}
	if !exists("/dev/full") {
		t.Skip("there is no /dev/full")
	}
	for _, command := range []string{
		"export cdn", "export cdn --format text", "export cdn -o /dev/full", "log", "check cdn /denied",
	} {
		s.want(s.shell("registry "+command+" >/dev/full"), exitFailure, "no space left")
	}
	s.want(s.shell("registry update cdn --add /x >/dev/full"), exitDone, "the change is recorded")
	s.run("check", "cdn", "/x")
}

func TestOutputToADescriptorKeepsTheFileBehindIt(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.write("list", "/a\n")
	for _, output := range []string{
		"/dev/stdout >>log", "/dev/stderr 2>>log", "/dev/fd/1 >>log", "/dev/fd/3 3>>log", "/proc/self/fd/1 >>log",
	} {
		if !exists(filepath.Dir(strings.Fields(output)[0])) {
			continue
		}
		s.write("log", "old\n")
		if got := s.want(s.shell("registry export ./list --format text -o "+output+"; cat log"), 0, ""); got != "old\n/a\n" {
			t.Errorf("-o %s leaves %q", output, got)
		}
	}
}

func TestReadOnlyRegistry(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s := newSite(t)
	s.db = s.path("db")
	s.load(s.generated(200, 2))
	before := must(os.ReadFile(s.db))
	t.Cleanup(func() { _ = os.Chmod(s.dir, 0o755) })
	for _, modes := range []string{"444 db; chmod 555 .", "666 db; chmod 555 .", "444 db; chmod 777 ."} {
		s.want(s.shell("chmod 755 ..; chmod "+modes), 0, "")
		as := func(args ...string) outcome {
			cmd := s.command("registry", args...)
			if os.Getuid() == 0 { // root ignores modes
				cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
			}
			return finish(cmd)
		}
		for _, args := range readingCommands {
			s.want(as(args...), exitDone, "")
		}
		s.want(as("update", "cdn", "--add", "/x"), exitFailure, "needs write access")
	}
	if !bytes.Equal(before, must(os.ReadFile(s.db))) {
		t.Error("the file has changed")
	}
}

func TestForeignAndBrokenFilesAreLeftAlone(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s := newSite(t)
	s.load(s.generated(200, 2))
	s.run("bundle", "-o", "bundle")
	ours, bundle := string(must(os.ReadFile(s.db))), string(must(os.ReadFile(s.path("bundle"))))
	testdb.Exec(t, s.path("foreign"), "CREATE TABLE t (x)")
	testdb.Exec(t, s.path("wal"), "PRAGMA journal_mode = WAL; CREATE TABLE t (x)")
	testdb.Exec(t, s.write("newer", ours), "UPDATE registry_schema SET version_id = 99 WHERE version_id = 1")
	s.write("cut", ours[:len(ours)/2])
	s.write("cut-bundle", bundle[:len(bundle)-1])
	const snapshot = "find . -type f | sort | xargs cksum"
	before := s.shell(snapshot)
	for file, cause := range map[string]string{
		"foreign": "another program", "wal": "another program", "newer": "newer release", "001.txt": "not a registry",
		"cut": "damaged", "cut-bundle": "damaged", ".": "not a regular file",
	} {
		for _, args := range [][]string{{"list"}, {"add", "new", "./001.txt"}, {"pull", "bundle"}} {
			s.want(s.try(append(args, "--db", file)...), exitFailure, cause)
		}
		if cause == "damaged" {
			s.want(s.try("verify", "--db", file), exitNo, "")
		}
	}
	if s.shell(snapshot) != before {
		t.Error("a file has changed or appeared")
	}
	s.run("add", "s", "./001.txt", "--db", s.write("empty", ""))
}

func TestTerminal(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	if !strings.Contains(s.shell("script --version").stdout, "util-linux") {
		t.Skip("util-linux's script is not installed")
	}
	s.load(s.generated(200, 2))
	onTerminal := func(command string) outcome { return s.shell("TERM=xterm script -qec '" + command + "' /dev/null") }
	coloured, plain := onTerminal("registry diff cdn").stdout, onTerminal("NO_COLOR=1 registry diff cdn").stdout
	if !strings.Contains(coloured, "\x1b[1m") || strings.Contains(plain, "\x1b") {
		t.Error("colour does not follow the terminal and NO_COLOR")
	}
	if out := onTerminal("registry audit --since yesterday").stdout; !strings.Contains(out, "checkpoint is left out") {
		t.Errorf("an audit ends with %s", out)
	}
	for _, command := range []string{"export cdn", "export cdn --format der", "bundle -o -"} {
		o := onTerminal("registry " + command)
		if o.code != exitFailure || !strings.Contains(o.stdout, "refusing to write binary") {
			t.Errorf("%s: %+v", command, o)
		}
	}
	s.run("update", "cdn", "--add", "/x", "-m", "\x1b[2Ja\n\x1b[2Jb", "--author", "\x1b[2J\u202e")
	s.run("tag", "cdn", "prod", "--author", "\x1b[2J")
	all := s.run("log") + s.run("show", "cdn") + s.run("tag", "cdn") + s.run("find", "/x")
	all += s.run("audit", "--since", "yesterday") + s.try("check", "cdn", "/\x1b").stdout + s.try("show", "./\x1b").stderr
	if strings.ContainsAny(all, "\x1b\u202e") {
		t.Errorf("a user's text can steer the terminal: %q", all)
	}
}
