//go:build unix

package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/testdb"
)

// The disk is a small tmpfs in a private mount namespace.
func TestSlowFullDisk(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s := newSite(t)
	s.write("small", "/a\n")
	s.write("large", gen.Text(gen.Files(20_000)))
	s.write("huge", gen.Text(gen.Files(100_000))) // which outgrows SQLite's cache, and so leaves a journal
	const mount = `mkdir -p disk; unshare -rm bash -euc 'mount -t tmpfs -o size=128k none disk; `
	if s.shell(mount+`'`).code != 0 {
		t.Skip("no private mount namespace can be made here")
	}
	out := s.want(s.shell(mount+`export REGISTRY_DB=disk/db; registry add s small >/dev/null; echo old >disk/out
		registry update s large || echo $?
		registry export ./large -o disk/out --format text || echo $?
		registry add t large --db roomy >/dev/null
		registry pull roomy || echo $?
		registry update s huge 2>/dev/null || ls -A disk | wc -l
		registry backup disk/copy --db roomy 2>said || grep -c "^registry: .*disk/copy" said
		registry verify; ls -A disk; cat disk/out'`), 0, "disk is full")
	if want := "2\n2\n2\n2\n1\nok: checked 1 set, 1 version, 2 nodes\ndb\nout\nold\n"; out != want {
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
	t.Run("a writer that waits says so", func(t *testing.T) {
		testdb.Lock(t, s.db)
		if out := onTerminal("registry tag cdn t --lock-timeout 1500ms").stdout; !strings.Contains(out, "waiting for") {
			t.Error(out)
		}
	})
	s.run("update", "cdn", "--add", "/x", "-m", "\x1b[2Ja\n\x1b[2Jb", "--author", "\x1b[2J\u202e")
	s.run("tag", "cdn", "prod", "--author", "\x1b[2J")
	all := s.run("log") + s.run("show", "cdn") + s.run("tag", "cdn") + s.run("find", "/x")
	all += s.run("audit", "--since", "yesterday") + s.try("check", "cdn", "/\x1b").stdout + s.try("show", "./\x1b").stderr
	if strings.ContainsAny(all, "\x1b\u202e") {
		t.Errorf("a user's text can steer the terminal: %q", all)
	}
}
