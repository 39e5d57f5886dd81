//go:build unix

package main

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"os/signal"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/registry/internal/testkit/testdb"
)

// A meter counts what passes a proxy. A round trip is the server's speaking after the client has.
type meter struct{ trips, connections atomic.Int32 }

func (s site) metered(t *testing.T, m *meter) site {
	return s.proxied(t, func(client, server net.Conn) {
		m.connections.Add(1)
		var asked atomic.Bool
		go forward(client, server, func(string) bool {
			if asked.Swap(false) {
				m.trips.Add(1)
			}
			return false
		})
		forward(server, client, func(string) bool {
			asked.Store(true)
			return false
		})
	})
}

// catalogCommands work on all of what site.catalog writes, in this order.
var catalogCommands = []string{
	"import catalog", "tag s* prod", "update p0 --add /p0/new", "list", "export s*@prod -o out", "export s* -o out",
	"status out", "checkpoint", "import catalog --dry-run", "find /p0/new", "find --under /p0", "audit --since yesterday",
	"diff s*@prod s*", "diff op:3", "log *", "check s* /p0/new", "check s* /gone",
	"diff op:3 --requests requests", "update p0 --add /p0/newer --requests requests --dry-run",
	"undo", "rollback *@op:3", "update p* --add /all",
	"compose s* --add p1", "compose s* --remove p1", "update p* --remove-under /p2 --remove /all --cascade", "undo",
	"retire p[3-5] --cascade", "retire *", "retire * --undo",
}

func TestRoundTripsDoNotGrowWithTheCatalog(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	trips := map[int][]int32{}
	for _, size := range [][2]int{{8, 10}, {80, 128}} {
		var m meter
		s := newSite(t).metered(t, &m)
		s.writeCatalog(size[0], size[1])
		for i, command := range catalogCommands {
			m.trips.Store(0)
			m.connections.Store(0)
			if o := s.try(strings.Fields(command)...); o.code > exitNo || m.connections.Load() > 3 {
				t.Errorf("%s opens %d connections: %+v", command, m.connections.Load(), o)
			}
			trips[i] = append(trips[i], m.trips.Load())
		}
	}
	for i, command := range catalogCommands {
		small, large := trips[i][0], trips[i][1]
		if t.Logf("%s: %d and %d round trips", command, small, large); small == 0 || large > 100 || large > small+15 {
			t.Errorf("%s takes too many", command)
		}
	}
}

// asRole returns s for a new role, which has the given options and rights on the tables that there are.
func (s site) asRole(options, rights string) site {
	u, role := must(url.Parse(s.db)), randomName()
	testdb.Exec(s, s.db, fmt.Sprintf(`CREATE ROLE %[1]s LOGIN PASSWORD 's3cret' %[3]s;
		GRANT USAGE ON SCHEMA %[2]s TO %[1]s;
		GRANT %[4]s ON ALL TABLES IN SCHEMA %[2]s TO %[1]s`, role, u.Query().Get("search_path"), options, rights))
	u.User = url.UserPassword(role, "s3cret")
	s.db = u.String()
	return s
}

func TestOneConnectionIsEnough(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	owner := newSite(t)
	owner.writeCatalog(8, 40)
	owner.run("import", "catalog")
	s := owner.asRole("CONNECTION LIMIT 1", "SELECT, INSERT, UPDATE")
	role := must(url.Parse(s.db)).User.Username()
	for _, command := range append(catalogCommands, "verify", "bundle -o bundle", "pull bundle") {
		await(t, "the server to notice that the last command is gone", time.Millisecond, func() bool {
			return testdb.Int(t, owner.db, "SELECT count(*) FROM pg_stat_activity WHERE usename = '"+role+"'") == 0
		})
		if o := s.try(strings.Fields(command)...); o.code > exitNo {
			t.Errorf("%s: %+v", command, o)
		}
	}
}

func TestRolesNeedNoNewGrantAfterTheUpgrade(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	owner := site{t, t.TempDir(), testdb.Release(t, 2)}
	reader, writer := owner.asRole("", "SELECT"), owner.asRole("", "SELECT, INSERT, UPDATE")
	owner.run("update", "acme", "--add", "/first")
	writer.run("update", "acme", "--add", "/second")
	writer.run("undo")
	reader.run("log", "*")
	reader.run("verify")
	reader.want(reader.try("update", "acme", "--add", "/third"), exitFailure, "permission denied")
}

func TestAReaderGivesUpOnALockedTable(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	s := newSite(t)
	s.run("add", "s", s.write("list", "/a\n"))
	tx := must(testdb.Connect(t, s.db).Begin())
	defer func() { _ = tx.Rollback() }()
	must(tx.Exec("LOCK TABLE registry_versions"))
	s.want(s.shell("timeout 60 registry list --lock-timeout 200ms"), exitConflict, "locked")
}

// The proxy delivers the commit and holds back the answer, as a server does that waits for a standby.
func TestCtrlCDuringASlowCommitLeavesTheOutcomeOpen(t *testing.T) {
	testdb.NeedPostgres(t)
	signal.Notify(make(chan os.Signal, 1), os.Interrupt) // see TestSlowCtrlCLeavesNothingBehind
	defer signal.Reset(os.Interrupt)
	s, committed := newSite(t), make(chan struct{})
	s.run("add", "s", s.write("list", "/a\n"))
	slow := s.proxied(t, func(client, server net.Conn) {
		var heard atomic.Bool
		go forward(client, server, func(string) bool {
			if heard.Load() {
				close(committed)
				<-t.Context().Done()
			}
			return heard.Load()
		})
		forward(server, client, func(said string) bool {
			heard.CompareAndSwap(false, strings.Contains(said, "commit\x00"))
			return false
		})
	})
	var stderr strings.Builder
	cmd := slow.command("registry", "update", "s", "--add", "/b")
	cmd.Stderr = &stderr
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	select {
	case <-committed:
	case <-time.After(patience):
		_ = cmd.Process.Kill()
		t.Fatal("the server never answered the commit")
	}
	_ = cmd.Process.Signal(os.Interrupt)
	code := codeOf(cmd.Wait())
	s.want(outcome{code: code, stderr: stderr.String()}, exitFailure, "either whole or absent")
	s.run("check", "s", "/b")
}
