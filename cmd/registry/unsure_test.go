//go:build linux

package main

import (
	"fmt"
	"net/url"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testdb"
)

// offeredCheck returns the command in the hint of an unsure commit.
func (s site) offeredCheck(o outcome) string {
	s.Helper()
	s.want(o, exitFailure, "either whole or absent")
	match := regexp.MustCompile(`'(registry verify [^']*)'`).FindStringSubmatch(o.stderr)
	if match == nil || strings.Contains(o.stderr, "nothing was changed") {
		s.Fatalf("it says %s", o.stderr)
	}
	return match[1]
}

func TestTheCheckIsRightForEveryKindOfWrite(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	for write, rival := range map[string]string{
		"update a --add /b":    "update a --add /c",
		"tag a prod":           "tag a test",
		"tag a old --delete":   "tag a test",
		"retire a":             "tag a test",
		"pull bundle a --as b": "pull bundle a --as c",
	} {
		t.Run(write, func(t *testing.T) {
			s := newSite(t)
			s.run("add", "a", s.write("list", "/a\n"))
			s.run("tag", "a", "old")
			s.run("bundle", "-o", "bundle")
			reader := s.asRole("", "SELECT")
			lost := s.offeredCheck(cutAt(t, s, "commit\x00", false).try(strings.Fields(write)...))
			s.want(reader.shell(lost), exitNo, "")
			s.run(strings.Fields(rival)...) // which takes the operation's number
			if out := s.want(reader.shell(lost), exitNo, ""); !strings.Contains(out, "was not recorded") {
				t.Error(out)
			}
			kept := s.offeredCheck(cutAt(t, s, "commit\x00", true).try(strings.Fields(write)...))
			s.want(reader.shell(kept), exitDone, "")
			s.run("pull", "bundle", "a", "--as", "later")
			s.want(reader.shell(kept), exitDone, "")
		})
	}
}

func TestAnExpectedIDMayNameItsSet(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	id := strings.TrimSuffix(strings.Fields(s.run("add", "a", s.write("list", "/a\n")))[1], ":")
	for where, code := range map[string]int{
		"": exitDone, "a@": exitDone, "b@": exitNo, "op:1@": exitNo, "op:2@": exitNo,
		"@": exitFailure, "op:0@": exitFailure, "a*@": exitFailure,
	} {
		s.want(s.try("verify", "--expect", where+id), code, "")
	}
}

func TestAnUnsureCommitOfNothingOffersNoCheck(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	s := newSite(t)
	cut, list := cutAt(t, s, "commit\x00", true), s.write("list", "/a\n")
	s.want(cut.try("add", "a", list), exitFailure, "no set was changed")
	s.run("add", "a", list)
	s.want(cut.try("update", "a", list), exitFailure, "no set was changed")
	s.want(s.try("tag", "a", "prod", "--db", cut.db), exitFailure, "repeat this command's --db")
}

func TestTheCheckWaitsForTheWriter(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	s := newSite(t)
	s.run("add", "a", s.write("list", "/a\n"))
	reader := s.asRole("", "SELECT")
	testdb.Lock(t, s.db)
	reader.run("verify")
	for _, r := range []site{reader, reader.behindPgBouncer("transaction")} {
		s.want(r.try("verify", "--expect", "a@0123456789ab", "--lock-timeout", "100ms"), exitConflict, "stayed locked")
	}
}

// The setting holds for a whole server, so the test has its own.
func TestSlowTheCheckOutwaitsAMissingStandby(t *testing.T) {
	testdb.NeedPostgres(t)
	signal.Notify(make(chan os.Signal, 1), os.Interrupt) // see TestSlowCtrlCLeavesNothingBehind
	defer signal.Reset(os.Interrupt)
	s, server := newSiteWithOwnServer(t)
	awaitEvent := func(event string) {
		await(t, "the event "+event, 10*time.Millisecond, func() bool {
			return testdb.Int(t, s.db, "SELECT count(*) FROM pg_stat_activity WHERE wait_event = '"+event+"'") > 0
		})
	}
	s.run("add", "a", s.write("list", "/a\n"))
	testdb.Exec(t, s.db, "ALTER SYSTEM SET synchronous_standby_names = 'nobody'")
	server("stop")
	server("start")

	var stderr strings.Builder
	writer := s.command("registry", "update", "a", "--add", "/b")
	writer.Stderr = &stderr
	if err := writer.Start(); err != nil {
		t.Fatal(err)
	}
	awaitEvent("SyncRep")
	_ = writer.Process.Signal(os.Interrupt)
	code := codeOf(writer.Wait())
	check := s.offeredCheck(outcome{code: code, stderr: stderr.String()})
	s.want(s.shell(check+" --lock-timeout 100ms"), exitConflict, "stayed locked")

	answered := make(chan outcome, 1)
	go func() { answered <- s.shell(check + " --lock-timeout 1h") }()
	awaitEvent("PgSleep")
	testdb.Exec(t, s.db, "SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE wait_event = 'SyncRep'")
	await(t, "the check to answer", 10*time.Millisecond, func() bool { return len(answered) > 0 })
	s.want(<-answered, exitDone, "")
}

func TestExpectingCostsTwoRoundTripsAtMost(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	var m meter
	s := newSite(t)
	s.catalog(4, 8)
	s.run("tag", "*", "prod")
	check := s.offeredCheck(cutAt(t, s, "commit\x00", true).try("update", "p0", "--add", "/b"))
	s.run("verify", "--expect", strings.Fields(check)[3]) // so the writer has ended
	s = s.metered(t, &m)
	s.run("verify")
	plain := m.trips.Swap(0)
	s.want(s.shell(check), exitDone, "")
	if trips := m.trips.Load(); trips > plain+2 {
		t.Errorf("%d round trips, beside %d", trips, plain)
	}
}

// A trigger sees the settings of the writer's own transaction.
func TestAWriterAsksToBeDroppedIfItsMachineGoes(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	s := newSite(t)
	s.run("add", "a", s.write("list", "/a\n"))
	testdb.Exec(t, s.db, `CREATE FUNCTION tell() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
		RAISE '%', (SELECT string_agg(setting, ' ' ORDER BY name) FROM pg_settings WHERE name LIKE 'tcp%'); END $$;
		CREATE TRIGGER tell BEFORE INSERT ON registry_marks EXECUTE FUNCTION tell()`)
	s.want(s.try("tag", "a", "prod"), exitFailure, "3 30 10 60000")
}

func TestEachFailingSyncIsReportedTruly(t *testing.T) {
	testdb.NeedSQLite(t)
	needs(t, "strace")
	t.Parallel()
	s := newSite(t)
	if s.shell("strace -o /dev/null true").code != 0 {
		t.Skip("nothing can be traced here")
	}
	s.run("add", "a", s.write("list", "/a\n"), "--db", "my db")
	unsure := 0
	for n := 1; n <= 6; n++ {
		o := s.shell(fmt.Sprintf("strace -f -o /dev/null -e inject=fsync:error=ENOSPC:when=%d "+
			"registry update a --add /%[1]d --db 'my db'", n))
		verdict := s.try("check", "a", fmt.Sprint("/", n), "--db", "my db").code
		if strings.Contains(o.stderr, "unknown") {
			unsure++
			s.want(s.shell(s.offeredCheck(o)), verdict, "")
		} else if (o.code == exitDone) != (verdict == exitDone) {
			t.Errorf("sync %d: check exits %d after %+v", n, verdict, o)
		}
	}
	if unsure == 0 {
		t.Skip("strace counts by thread, and the commit moved between threads")
	}
}

func TestOnlyTheOwnerMigrates(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	s := site{t, t.TempDir(), testdb.Release(t, 2)}
	owner, writer := s.asRole("", "SELECT"), s.asRole("", "SELECT, INSERT, UPDATE")
	role := func(s site) string { return must(url.Parse(s.db)).User.Username() }
	schema := must(url.Parse(s.db)).Query().Get("search_path")
	testdb.Exec(t, s.db, fmt.Sprintf("GRANT CREATE ON SCHEMA %s TO %s, %s", schema, role(owner), role(writer)))
	for _, table := range []string{"schema", "words", "nodes", "blobs", "sets", "versions", "marks"} {
		testdb.Exec(t, s.db, "ALTER TABLE registry_"+table+" OWNER TO "+role(owner))
	}
	s.want(writer.try("update", "acme", "--add", "/x"), exitFailure, "owner, "+role(owner))
	s.want(owner.try("update", "acme", "--add", "/x"), exitDone, "migrated")
	writer.run("update", "acme", "--add", "/y")
}

func TestEveryMigrationGetsANote(t *testing.T) {
	t.Parallel()
	for schema := 1; schema <= 2; schema++ {
		s := site{t, t.TempDir(), testdb.Release(t, schema)}
		refused := s.try("update", "acme", "--add", "/x", "--fail-on", "widen")
		s.want(s.try("update", "acme", "acme"), exitDone, fmt.Sprintf("from schema %d to 3", schema))
		later, first := s.try("update", "acme", "acme"), s.another().try("add", "a", s.write("list", "/a\n"))
		if said := refused.stderr + later.stderr + first.stderr; strings.Contains(said, "migrated") {
			t.Error(said)
		}
	}
}

func TestAReaderThatCannotRecoverNamesTheJournal(t *testing.T) {
	testdb.NeedSQLite(t)
	needs(t, "sqlite3")
	t.Parallel()
	s := newSite(t)
	s.db = s.path("db")
	s.run("add", "a", s.write("list", "/a\n"), "--db", "live")
	s.want(s.shell(`sqlite3 live 'PRAGMA cache_size = 1' BEGIN 'CREATE TABLE t AS SELECT zeroblob(1000000)' \
		'.shell cp live hot; cp live-journal hot-journal'`), 0, "")
	t.Cleanup(func() { _ = os.Chmod(s.dir, 0o755) })
	for _, modes := range []string{"444 db db-journal", "666 db; chmod 444 db-journal", "666 db db-journal"} {
		s.want(s.shell("chmod 755 . ..; cp -f hot db; cp -f hot-journal db-journal; chmod "+modes+"; chmod 555 ."), 0, "")
		cmd := s.command("registry", "list")
		if os.Getuid() == 0 { // root ignores modes
			cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
		}
		o := finish(cmd)
		s.want(o, exitFailure, "db-journal")
		s.want(o, exitFailure, "someone with write access")
	}
	s.want(s.shell("chmod 755 .; registry list; test ! -e db-journal; registry verify"), exitDone, "")
}

// newSiteWithOwnServer returns a site on a PostgreSQL server that no other test uses. The function runs
// scripts/throwaway-postgres on that server with a verb, such as "stop" or "start".
func newSiteWithOwnServer(t *testing.T) (site, func(verb string) string) {
	s, dir := newSite(t), must(os.MkdirTemp("", "registry-postgres"))
	script := filepath.Join(corpus.ProjectRoot(), "scripts", "throwaway-postgres")
	server := func(verb string) string {
		return strings.TrimSpace(s.want(finish(s.command(script, verb, dir)), 0, ""))
	}
	s.db = server("start")
	t.Cleanup(func() {
		server("stop")
		_ = os.RemoveAll(dir)
	})
	return s, server
}
