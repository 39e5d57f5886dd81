//go:build unix

package main

import (
	"crypto/rand"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/registry/internal/testkit/testdb"
)

func randomName() string { return "n" + strings.ToLower(rand.Text()) }

// inDatabase returns s with a new database of its own, made with the given options.
func (s site) inDatabase(options string) (_ site, name string) {
	name = randomName()
	testdb.Exec(s, testdb.Server(), "CREATE DATABASE "+name+" TEMPLATE template0 "+options)
	s.Cleanup(func() { testdb.Exec(s, testdb.Server(), "DROP DATABASE "+name+" WITH (FORCE)") })
	u := must(url.Parse(testdb.Server()))
	u.Path = "/" + name
	s.db = u.String()
	return s, name
}

// inSchema returns s in a new schema of the database that inDatabase has made.
func (s site) inSchema() site {
	testdb.Exec(s, s.db, "CREATE SCHEMA content")
	s.db += "&search_path=content"
	return s
}

// exercise writes awkward text and bytes, and reads them back.
func (s site) exercise() {
	s.Helper()
	const message = "é 日本 \\x41 😀"
	s.run("add", "s", s.write("list", "/é/日本/a\\b\n"), "-m", message)
	s.run("tag", "s", "prod")
	s.run("update", "s", "--add", "/b")
	s.run("verify")
	if out := s.run("log", "s") + s.run("export", "s", "--format", "json"); !strings.Contains(out, message) ||
		!strings.Contains(out, "/é/日本/") {
		s.Errorf("text has changed: %s", out)
	}
}

func TestServerSettingsDoNotMatter(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	for _, setting := range []string{
		"bytea_output = escape", "client_encoding = LATIN1", "standard_conforming_strings = off",
		"default_transaction_isolation = serializable",
	} {
		t.Run(setting, func(t *testing.T) {
			s, name := newSite(t).inDatabase("")
			testdb.Exec(t, s.db, "ALTER DATABASE "+name+" SET "+setting)
			s.exercise()
		})
	}
}

func TestAnEncodingThatWouldDamageHistoryIsRefused(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	s, _ := newSite(t).inDatabase("ENCODING EUC_JP")
	s.want(s.try("add", "s", s.write("list", "/a\n"), "-m", "¦"), exitFailure, "EUC_JP")
}

func TestLibpqParameters(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	s := newSite(t)
	s.db += "&keepalives=1&keepalives_idle=30&gssencmode=disable"
	s.exercise()
	s.db = strings.Replace(s.db, "gssencmode=disable", "gssencmode=require", 1)
	s.want(s.try("list"), exitFailure, "gssencmode")
}

// The command is that of docs/guides/databases.md.
func TestPgDumpFindsARegistryInItsOwnSchema(t *testing.T) {
	testdb.NeedPostgres(t)
	needs(t, "pg_dump", "psql")
	t.Parallel()
	from, _ := newSite(t).inDatabase("")
	to, _ := from.inDatabase("")
	dump := fmt.Sprintf("pg_dump --table '*.registry_*' '%s' | psql -v ON_ERROR_STOP=1 '%s'", from.db, to.db)
	from = from.inSchema()
	to = to.inSchema()
	from.exercise()
	from.want(from.shell(dump), exitDone, "")
	to.run("verify", "--checkpoint", to.write("checkpoint", from.run("checkpoint")))
}

// behindPgBouncer returns s behind a pooler on loopback that has its default settings.
func (s site) behindPgBouncer(mode string) site {
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		program = "/usr/sbin/pgbouncer"
	}
	needs(s, program)
	dir := must(os.MkdirTemp("", "registry-pgbouncer"))
	s.Cleanup(func() { _ = os.RemoveAll(dir) })
	free := must(net.Listen("tcp", "127.0.0.1:0"))
	address, u := free.Addr().(*net.TCPAddr), must(url.Parse(s.db))
	_ = free.Close()

	password, _ := u.User.Password()
	files := site{s.TB, dir, ""}
	files.write("users", fmt.Sprintf("%q %q\n", u.User.Username(), password))
	files.write("pgbouncer.ini", fmt.Sprintf("[databases]\n* = host=127.0.0.1 port=%s\n[pgbouncer]\n"+
		"listen_addr = 127.0.0.1\nlisten_port = %d\nunix_socket_dir =\nauth_type = scram-sha-256\nauth_file = %s\n"+
		"pool_mode = %s\n", u.Port(), address.Port, filepath.Join(dir, "users"), mode))
	cmd := files.command(program, "pgbouncer.ini")
	if os.Getuid() == 0 { // it refuses to run as root
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	}
	s.want(files.shell("chmod -R a+rX ."), exitDone, "")
	if err := cmd.Start(); err != nil {
		s.Fatal("PgBouncer cannot be started: ", err)
	}
	s.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	await(s, "PgBouncer to listen", 10*time.Millisecond, func() bool {
		conn, err := net.Dial("tcp", address.String())
		return err == nil && conn.Close() == nil
	})
	u.Host = address.String()
	s.db = u.String()
	return s
}

func TestThroughPgBouncer(t *testing.T) {
	testdb.NeedPostgres(t)
	for _, mode := range []string{"session", "transaction"} {
		t.Run(mode, func(t *testing.T) {
			direct, _ := newSite(t).inDatabase("") // where no other test takes locks
			direct = direct.inSchema()
			s := direct.behindPgBouncer(mode)
			list := s.write("start", "/start\n")
			together(8, func(i int) { s.run("add", fmt.Sprint("set", i), list) })
			s.exercise()
			s.run("compose", "all", "set0")
			together(8, func(i int) { s.run("update", "set0", "--add", fmt.Sprint("/", i)) })
			if got := direct.paths("all"); len(got) != 9 {
				t.Errorf("only %q survive", got)
			}
			const held = `SELECT count(*) FROM pg_locks JOIN pg_database ON pg_database.oid = database
				WHERE locktype = 'advisory' AND datname = current_database()`
			if testdb.Int(t, direct.db, held) > 0 {
				t.Error("a lock stays behind on a pooled connection")
			}
			testdb.Lock(t, direct.db)
			s.want(s.shell("timeout 60 registry update s --add /c --lock-timeout 200ms"), exitConflict, "stayed locked")
		})
	}
}
