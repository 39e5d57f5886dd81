//go:build linux

package main

import (
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testdb"
)

// This file tests what an operator sees of a guard whose feed is cut.

func TestSlowPromtoolAcceptsTheMetricsAndTheAlerts(t *testing.T) {
	testdb.NeedSQLite(t)
	needs(t, "promtool")
	t.Parallel()
	s := threePaths(t)
	g := startGuard(s, "--in", "sku", "--revoked", s.write("revoked.json", "[]"))
	metrics, _ := g.watch("/metrics")
	s.write("metrics", metrics)
	s.want(s.shell("promtool check metrics <metrics"), 0, "")
	rules := exampleFile(t, "prometheus/alerts.yml", nil)
	s.want(finish(s.command("promtool", "check", "rules", s.write("alerts.yml", rules))), 0, "")
	for _, series := range regexp.MustCompile(`registry_guard_\w+(\{.*?\})?`).FindAllString(rules, -1) {
		if !regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(series) + `[ {]`).MatchString(metrics) {
			t.Errorf("the alerts use %s, which is not among the metrics:\n%s", series, metrics)
		}
	}
}

// startStandby returns the address of a new streaming standby of a site's server.
func startStandby(s site) string {
	dir := must(os.MkdirTemp("", "standby")) // PostgreSQL's user cannot enter the site
	script := filepath.Join(corpus.ProjectRoot(), "scripts", "throwaway-postgres")
	s.Cleanup(func() {
		finish(s.command(script, "stop", dir, "immediate"))
		_ = os.RemoveAll(dir)
	})
	s.want(finish(s.command("pg_basebackup", "--dbname", s.db, "--pgdata", filepath.Join(dir, "data"),
		"--write-recovery-conf", "--checkpoint=fast", "--no-sync")), 0, "")
	free := must(net.Listen("tcp", "127.0.0.1:0"))
	_ = free.Close()
	const start = `cd "$2" && echo "$3" >port && touch password && { [ "$(id -u)" != 0 ] || chown -R postgres .; } &&
		"$1" start "$2"`
	port := fmt.Sprint(free.Addr().(*net.TCPAddr).Port)
	s.want(finish(s.command("sh", "-c", start, "standby", script, dir, port)), 0, "")
	return free.Addr().String()
}

func (g *runningGuard) comesToReport(problem string) {
	g.Helper()
	await(g, "the problem "+problem, 50*time.Millisecond, func() bool {
		body, isOK := g.watch("/healthz")
		return !isOK && strings.Contains(body, problem)
	})
}

func TestSlowTwoGuardsFollowOneRegistryAndTellOfACutFeed(t *testing.T) {
	testdb.NeedPostgres(t)
	needs(t, "pg_basebackup")
	t.Parallel()
	s, primary := newSiteWithOwnServer(t)
	s.run("add", "sku", s.write("list", "/c/a\n/c/b\n/c/c\n"))
	testdb.Exec(t, s.db, "CREATE ROLE edge LOGIN PASSWORD 'edge'; GRANT SELECT ON ALL TABLES IN SCHEMA public TO edge")
	standby := must(url.Parse(s.db))
	standby.User, standby.Host = url.UserPassword("edge", "edge"), startStandby(s)
	byStandby := startGuard(newSite(t), "--in", "sku", "--db", standby.String())
	byStandby.comesToBe(true)
	byStandby.answers("/c/a", "allowed")

	ship := func() { s.run("export", "sku", "--format", "snapshot", "-o", "snapshot.json") }
	ship()
	bySnapshot := startGuard(newSite(t), "--in", s.path("snapshot.json"), "--max-age", "4s")
	shipUntil := func(target, reason string) {
		await(t, "a healthy guard that says "+reason, 500*time.Millisecond, func() bool {
			ship()
			_, isOK := bySnapshot.watch("/healthz")
			return isOK && bySnapshot.ask(target) == reason
		})
	}
	shipUntil("/c/a", "allowed")
	s.run("update", "sku", "--remove", "/c/a")
	shipUntil("/c/a", "withdrawn")
	byStandby.comesToAnswer("/c/a", "withdrawn")

	bySnapshot.comesToReport("registry: it is ") // since nothing is shipped any more
	bySnapshot.comesToAnswer("/c/b", "outdated")
	byStandby.comesToBe(true)
	shipUntil("/c/b", "allowed")

	primary("stop")
	byStandby.comesToReport("not streaming")
	byStandby.answers("/c/b", "allowed")
	primary("start")
	s.run("update", "sku", "--remove", "/c/b")
	byStandby.comesToAnswer("/c/b", "withdrawn")
	byStandby.comesToBe(true)
}

// A heldWriter waits while its lock is held.
type heldWriter struct {
	io.Writer
	hold *sync.RWMutex
}

func (w heldWriter) Write(data []byte) (int, error) {
	w.hold.RLock()
	defer w.hold.RUnlock()
	return w.Writer.Write(data)
}

// startRelay returns an address that leads to a server, whose answers are kept back while the lock is held.
func startRelay(t *testing.T, address string, hold *sync.RWMutex) string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = listener.Close() })
	relay := func(client net.Conn) {
		defer func() { _ = client.Close() }()
		server, err := net.Dial("tcp", address)
		if err != nil {
			return
		}
		defer func() { _ = server.Close() }()
		go func() { _, _ = io.Copy(heldWriter{client, hold}, server) }()
		_, _ = io.Copy(server, client)
	}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go relay(client)
		}
	}()
	return listener.Addr().String()
}

func TestSlowTheGuardTellsOfAPostgreSQLThatHangs(t *testing.T) {
	testdb.NeedPostgres(t)
	t.Parallel()
	s := threePaths(t)
	var hold sync.RWMutex
	relayed := must(url.Parse(s.db))
	relayed.Host = startRelay(t, relayed.Host, &hold)
	g := startGuard(s, "--in", "sku", "--db", relayed.String())
	g.comesToBe(true)

	hold.Lock()
	t.Log("the guard was unhealthy after", timed(func() { g.comesToReport("registry: ") }))
	g.answers("/c/a", "allowed")
	s.run("update", "sku", "--remove", "/c/a")
	hold.Unlock()
	g.comesToAnswer("/c/a", "withdrawn")
	g.comesToBe(true)
}
