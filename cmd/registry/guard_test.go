//go:build unix

package main

import (
	"bufio"
	"context"
	"crypto/rand"
	"crypto/x509"
	"fmt"
	"io"
	"math/big"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
)

// A runningGuard is the command, with a certificate of the set sku for /c/a, /c/b and /c/c.
type runningGuard struct {
	site
	cmd     *exec.Cmd
	address string
	monitor string
	client  *http.Client
	ca      testcert.Authority
	holder  testcert.Identity
}

// startGuard listens on a free port, unless the arguments say where.
func startGuard(s site, args ...string) *runningGuard {
	g := &runningGuard{site: s, ca: testcert.NewAuthority(s)}
	extensions := append(testcert.Extensions(s, "/c/a", "/c/b", "/c/c"), must(cert.NameExtension("sku")))
	g.holder = g.ca.Issue(s, x509.Certificate{ExtraExtensions: extensions})
	args = append(args, "--monitor", "127.0.0.1:0")
	if !slices.Contains(args, "--listen") {
		args = append(args, "--listen", "127.0.0.1:0")
	}
	if !slices.Contains(args, "--in") {
		args = append(args, "--no-registry")
	}
	g.cmd = s.command("registry", append([]string{"guard", "--ca", s.write("ca.pem", g.ca.PEM())}, args...)...)
	g.cmd.Stderr = must(os.Create(s.path("guard.log")))
	stdout := must(g.cmd.StdoutPipe())
	if err := g.cmd.Start(); err != nil {
		s.Fatal(err)
	}
	s.Cleanup(func() {
		_ = g.cmd.Process.Kill()
		_ = g.cmd.Wait()
	})
	lines := bufio.NewReader(stdout)
	line, _ := lines.ReadString('\n')
	address, isReady := strings.CutPrefix(strings.TrimSpace(line), "listening on ")
	if !isReady {
		s.Fatalf("the guard says %q\n%s", line, g.said())
	}
	g.monitor = strings.TrimPrefix(strings.TrimSpace(must(lines.ReadString('\n'))), "monitoring on ")
	g.connect(address)
	return g
}

// connect sends all further questions to an address.
func (g *runningGuard) connect(address string) {
	g.address = address
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) {
		if path, isSocket := strings.CutPrefix(address, "unix:"); isSocket {
			return new(net.Dialer).DialContext(ctx, "unix", path)
		}
		return new(net.Dialer).DialContext(ctx, "tcp", address)
	}
	g.client = &http.Client{Transport: &http.Transport{DialContext: dial}, Timeout: time.Minute}
}

func (g *runningGuard) said() string { return string(corpus.Read(g, g.path("guard.log"))) }

func (g *runningGuard) ask(target string) string {
	request := must(http.NewRequest(http.MethodGet, "http://guard/any", nil))
	request.Header.Set("X-Client-Cert", url.PathEscape(g.holder.PEM()))
	request.Header.Set("X-Original-URI", target)
	response := must(g.client.Do(request))
	_ = response.Body.Close() // it is empty
	return response.Header.Get("X-Guard-Reason")
}

func (g *runningGuard) answers(target, want string) {
	g.Helper()
	if got := g.ask(target); got != want {
		g.Errorf("%s gives %s, want %s\n%s", target, got, want, g.said())
	}
}

func (g *runningGuard) comesToAnswer(target, want string) {
	g.Helper()
	await(g, target+" to be "+want, 50*time.Millisecond, func() bool { return g.ask(target) == want })
}

// replace puts a whole file in place at once. A guard that found it half written would log trouble of its own.
func (s site) replace(name, data string) {
	s.Helper()
	if err := os.Rename(s.write(name+".new", data), s.path(name)); err != nil {
		s.Fatal(err)
	}
}

func (g *runningGuard) comesToSay(text string, times int) {
	g.Helper()
	await(g, "the note "+text, 50*time.Millisecond, func() bool { return strings.Count(g.said(), text) >= times })
}

// watch returns what the monitor says on a path, and whether the status is 200.
func (g *runningGuard) watch(path string) (body string, isOK bool) {
	response := must(http.Get("http://" + g.monitor + path))
	defer func() { _ = response.Body.Close() }()
	return string(must(io.ReadAll(response.Body))), response.StatusCode == http.StatusOK
}

func (g *runningGuard) comesToBe(healthy bool) {
	g.Helper()
	await(g, fmt.Sprint("a health of ", healthy), 50*time.Millisecond, func() bool {
		_, isOK := g.watch("/healthz")
		return isOK == healthy
	})
}

func threePaths(t testing.TB) site {
	s := newSite(t)
	s.run("add", "sku", s.write("list", "/c/a\n/c/b\n/c/c\n"))
	return s
}

func TestTheGuardDoesNotStartOnWhatItCannotRead(t *testing.T) {
	t.Parallel()
	s := threePaths(t)
	s.write("ca.pem", testcert.NewAuthority(t).PEM())
	s.write("empty", "")
	s.want(s.shell("mkfifo pipe; registry add gone list; registry tag gone prod; registry retire gone"), exitDone, "")
	for said, args := range map[string]string{
		"needs --ca":        "",
		"missing: no such":  "--no-registry --ca missing",
		"no PEM block":      "--no-registry --ca list",
		"it is empty":       "--no-registry --ca ca.pem --revoked empty",
		"or --no-registry":  "--ca ca.pem",
		"does not go with":  "--ca ca.pem --no-registry --in sku",
		"what is retired":   "--ca ca.pem --in gone@prod",
		"no whole snapshot": "--ca ca.pem --in ./list",
		"write --in ./list": "--ca ca.pem --in list",
		"--max-age cannot":  "--ca ca.pem --in sku --max-age 0",
		"fixed versions":    "--ca ca.pem --in sku@v1",
		"no regular file":   "--no-registry --ca ca.pem --revoked pipe",
		"--in: ":            "--ca ca.pem --in typo-*",
		"registry":          "--ca ca.pem --in sku --db missing.db",
	} {
		o := s.try(append([]string{"guard", "--listen", "127.0.0.1:0"}, strings.Fields(args)...)...)
		if s.want(o, exitFailure, said) != "" || !strings.Contains(o.stderr, "hint: ") {
			t.Errorf("%s gives %+v", args, o)
		}
	}
}

func TestTheGuardEndsWellOnASocket(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	socket := filepath.Join(must(os.MkdirTemp("", "guard")), "socket") // whose name must be short
	t.Cleanup(func() { _ = os.RemoveAll(filepath.Dir(socket)) })
	killed := startGuard(s, "--listen", "unix:"+socket)
	_ = killed.cmd.Process.Kill()
	_ = killed.cmd.Wait()

	g := startGuard(s, "--listen", "unix:"+socket)
	if info, err := os.Stat(socket); err != nil || info.Mode().Perm() != 0o666 {
		t.Errorf("a web server of another user cannot use the socket: %v, %v", info, err)
	}
	g.answers("/c/a", "allowed")
	s.want(s.try("guard", "--no-registry", "--ca", "ca.pem", "--listen", "unix:"+socket), exitFailure, "in use")
	_ = g.cmd.Process.Signal(syscall.SIGTERM)
	if code := codeOf(g.cmd.Wait()); code != exitDone || exists(socket) {
		t.Errorf("exit code %d\n%s", code, g.said())
	}
}

func TestConcurrentCodeOfTheGuardFollowsItsRegistryAndList(t *testing.T) {
	t.Parallel()
	s := threePaths(t)
	s.run("tag", "sku", "prod")
	g := startGuard(s, "--in", "s*@prod", "--revoked", s.write("revoked.json", "[]"))
	g.answers("/c/a", "allowed")
	s.run("update", "sku", "--remove", "/c/a", "--add", "/c/d")
	s.run("tag", "sku", "prod", "--move")
	g.comesToAnswer("/c/a", "withdrawn")
	g.answers("/c/d", "not-granted")

	s.replace("revoked.json", fmt.Sprintf("[%d]", g.holder.Certificate.SerialNumber))
	g.comesToAnswer("/c/b", "revoked")
	s.replace("revoked.json", "[")
	g.comesToSay("msg=trouble", 1)
	g.answers("/c/b", "revoked")
	s.replace("revoked.json", "[]")
	g.comesToSay("has ended", 1)
	g.answers("/c/b", "allowed")

	s.run("retire", "sku") // which leaves the selection empty
	g.comesToAnswer("/c/b", "withdrawn")
	if strings.Contains(g.said(), "DATA RACE") {
		t.Error(g.said())
	}
}

func TestSlowTheGuardChecksItsCRLAgainstANewAuthority(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	g := startGuard(s, "--revoked", s.write("revoked", "[]"))
	entry := x509.RevocationListEntry{SerialNumber: g.holder.Certificate.SerialNumber, RevocationTime: time.Now()}
	list := x509.RevocationList{Number: big.NewInt(1), RevokedCertificateEntries: []x509.RevocationListEntry{entry}}
	s.replace("revoked", string(must(x509.CreateRevocationList(rand.Reader, &list, g.ca.Certificate, g.ca.Key))))
	g.comesToAnswer("/c/a", "revoked")

	s.replace("ca.pem", testcert.NewAuthority(t).PEM())
	g.comesToSay("cannot be verified", 1)
	s.replace("ca.pem", g.ca.PEM())
	g.comesToSay("has ended", 1)
	g.answers("/c/a", "revoked")
}

func TestSlowTheGuardOutlastsItsFile(t *testing.T) {
	t.Parallel()
	testdb.NeedSQLite(t)
	s := threePaths(t)
	s.run("backup", "spare.db")
	s.run("update", "sku", "--remove", "/c/a", "--db", "spare.db")
	g := startGuard(s, "--in", "sku")

	lock := must(testdb.Connect(t, s.db).Conn(t.Context()))
	must(lock.ExecContext(t.Context(), "BEGIN EXCLUSIVE"))
	s.want(s.shell("touch '"+s.db+"'"), exitDone, "") // in another process, since closing a file ends its locks
	g.comesToSay("msg=trouble", 1)
	g.answers("/c/a", "allowed")
	must(lock.ExecContext(t.Context(), "ROLLBACK"))
	_ = lock.Close()
	g.comesToSay("has ended", 1)

	s.want(s.shell("rm '"+s.db+"'"), exitDone, "")
	g.comesToBe(false)
	g.answers("/c/a", "allowed")
	s.want(s.shell("mv spare.db '"+s.db+"'"), exitDone, "")
	g.comesToAnswer("/c/a", "withdrawn")
	s.run("update", "sku", "--remove", "/c/b", "--lock-timeout", "5s")
	g.comesToAnswer("/c/b", "withdrawn")
}

func TestSlowTheGuardFollowsABundle(t *testing.T) {
	t.Parallel()
	s := threePaths(t)
	s.run("bundle", "-o", "history.bundle")
	g := startGuard(s, "--in", "*", "--db", "history.bundle")
	g.answers("/c/a", "allowed")
	s.run("update", "sku", "--remove", "/c/a")
	s.run("bundle", "-o", "history.bundle")
	g.comesToAnswer("/c/a", "withdrawn")
}

func TestSlowTheGuardOutlastsARestartOfPostgreSQL(t *testing.T) {
	t.Parallel()
	testdb.NeedPostgres(t)
	s, server := newSiteWithOwnServer(t)
	s.run("add", "sku", s.write("list", "/c/a\n/c/b\n"))
	g := startGuard(s, "--in", "*")
	server("stop")
	g.comesToSay("msg=trouble", 1)
	g.answers("/c/a", "allowed")
	server("start")
	s.run("update", "sku", "--remove", "/c/a")
	g.comesToAnswer("/c/a", "withdrawn")
	g.comesToSay("has ended", 1)
	if open := testdb.Int(t, s.db, "SELECT count(*) FROM pg_stat_activity WHERE state LIKE 'idle in%'"); open > 0 {
		t.Errorf("%d transactions are left open", open)
	}
}
