package main

import (
	"crypto/rand"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testdb"
)

func listen(t *testing.T) net.Listener {
	l := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = l.Close() })
	return l
}

func TestSlowUnreachableServerAndPasswords(t *testing.T) {
	testdb.NeedSQLite(t) // it reaches no database, so one run is enough
	t.Parallel()
	s, silent, closed := newSite(t), listen(t), listen(t)
	_ = closed.Close()
	at := "@" + closed.Addr().String() + "/db"
	for location, cause := range map[string]string{
		"postgres://u:s3cret@" + silent.Addr().String() + "/db?sslmode=disable": "cannot connect",
		"postgres://u:s3cret" + at:                     "connection refused",
		"postgresql://u" + at + "?password=s3cret":     "connection refused",
		"postgres://u:s3cret" + at + "?sslmode=bogus":  "malformed",
		"postgres://u:s3cret%zz" + at:                  "malformed",
		"postgres://127.0.0.1:1/s3cret" + at:           "malformed",
		"postgres://127.0.0.1:1?s3cret" + at:           "malformed",
		"postgres://u:s3cret x" + at:                   "malformed",
		"mysql://u:s3cret" + at:                        "malformed",
		"host=127.0.0.1 port=1 user=u password=s3cret": "malformed",
	} {
		s.db = location
		o := s.try("add", "s", s.write("list", "/a\n"))
		s.want(o, exitFailure, cause)
		all := fmt.Sprint(o, s.try("add", "--help"), s.try("show", location), s.try(location), s.try("list", location))
		if strings.Contains(all, "s3cret") {
			t.Errorf("the password shows: %s", all)
		}
	}
}

func TestPostgresRoles(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	s, role := newSite(t), "r"+strings.ToLower(rand.Text())
	testdb.Exec(t, s.db, "CREATE TABLE sets (x int); CREATE TABLE versions (x int); CREATE TABLE goose_db_version (x int)")
	s.load(s.generated(200, 2))
	u := must(url.Parse(s.db))
	testdb.Exec(t, s.db, fmt.Sprintf(`CREATE ROLE %[1]s LOGIN PASSWORD 's3cret';
		GRANT USAGE ON SCHEMA %[2]s TO %[1]s;
		GRANT SELECT ON ALL TABLES IN SCHEMA %[2]s TO %[1]s`, role, u.Query().Get("search_path")))

	u.User = url.User(role)
	s.db = u.String()
	s.write("pgpass", "*:*:*:"+role+":s3cret\n")
	s.want(s.shell("chmod 600 pgpass; PGPASSFILE=pgpass registry list; PGPASSWORD=s3cret registry list"), exitDone, "")
	s.want(s.shell("PGPASSWORD=wrong registry list"), exitFailure, "password authentication failed")

	u.User = url.UserPassword(role, "s3cret")
	s.db = u.String()
	for _, args := range readingCommands {
		s.run(args...)
	}
	s.run("pull", s.db, "--db", "local.db")
	log := s.run("log", "*", "--db", "local.db")
	if strings.Contains(log, "s3cret") || !strings.Contains(log, "postgres:") {
		t.Errorf("the pull's source is on record as %s", log)
	}
	s.want(s.try("update", "cdn", "--add", "/x"), exitFailure, "permission denied")

	clash := s.another()
	testdb.Exec(t, clash.db, "CREATE TABLE registry_sets (x int)")
	clash.want(clash.try("add", "s", "./001.txt"), exitFailure, "another program")
}

// forward copies until cut accepts what comes next, and then hangs up both ends.
func forward(to, from net.Conn, cut func(string) bool) {
	defer func() { _, _ = to.Close(), from.Close() }()
	for buf := make([]byte, 1<<16); ; {
		n, err := from.Read(buf)
		if err != nil || cut(string(buf[:n])) {
			return
		}
		_, _ = to.Write(buf[:n])
	}
}

// proxied returns s behind a proxy on loopback, which hands each connection to relay.
func (s site) proxied(t *testing.T, relay func(client, server net.Conn)) site {
	u, l := must(url.Parse(s.db)), listen(t)
	address := u.Host
	go func() {
		for client, err := l.Accept(); err == nil; client, err = l.Accept() {
			go relay(client, must(net.Dial("tcp", address)))
		}
	}()
	u.Host = l.Addr().String()
	s.db = u.String()
	return s
}

// cutAt returns s behind a proxy that drops the connection when the client says
// word, either before the server hears it or in place of the answer.
func cutAt(t *testing.T, s site, word string, deliver bool) site {
	return s.proxied(t, func(client, server net.Conn) {
		var heard atomic.Bool
		go forward(client, server, func(string) bool { return heard.Load() })
		forward(server, client, func(said string) bool {
			heard.Store(strings.Contains(said, word))
			return heard.Load() && !deliver
		})
	})
}

func TestLostConnectionSaysHowToTell(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	s := newSite(t)
	s.run("add", "s", s.write("list", "/a\n"))
	early := cutAt(t, s, "INSERT INTO registry_versions", true)
	s.want(early.try("update", "s", "--add", "/b"), exitFailure, "nothing was changed")
	for _, verdict := range []int{exitNo, exitDone} {
		o := cutAt(t, s, "commit\x00", verdict == exitDone).try("update", "s", "--add", "/b")
		s.want(o, exitFailure, "either whole or absent")
		s.want(s.try("verify", "--expect", regexp.MustCompile(`[0-9a-f]{64}`).FindString(o.stderr)), verdict, "")
	}
}

func TestSlowServerCrashLosesNoAcknowledgedVersion(t *testing.T) {
	testdb.NeedPostgres(t)
	s, dir := newSite(t), must(os.MkdirTemp("", "registry-postgres"))
	server := func(args ...string) string {
		script := filepath.Join(corpus.ProjectRoot(), "scripts", "throwaway-postgres")
		return strings.TrimSpace(s.want(finish(s.command(script, args...)), 0, ""))
	}
	s.db = server("start", dir)
	t.Cleanup(func() {
		server("stop", dir)
		_ = os.RemoveAll(dir)
	})
	s.run("add", "s", s.write("list", "/start\n"))

	var next atomic.Int32
	var acknowledged sync.Map
	together(processes, func(int) {
		for n := next.Add(1); n <= 200; n = next.Add(1) {
			if n == 100 {
				server("stop", dir, "immediate")
			}
			path := fmt.Sprint("/edit/", n)
			if o := s.try("update", "s", "--add", path); o.code != exitDone {
				s.want(o, exitFailure, "hint: ")
				return
			}
			acknowledged.Store(path, true)
		}
	})
	server("start", dir)
	s.run("verify")
	paths, count := s.run("export", "s", "--format", "text"), 0
	for path := range acknowledged.Range {
		if count++; !strings.Contains(paths, path.(string)+"\n") {
			t.Errorf("%s is lost", path)
		}
	}
	if count < 50 || count >= 200 {
		t.Errorf("the crash came after %d edits, not in the middle", count)
	}
}
