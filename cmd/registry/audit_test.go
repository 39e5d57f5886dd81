package main

import (
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
)

func TestStatusGoesOnPastWhatItCannotRead(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("add", "s", s.write("list", "/a\n"))
	current := testcert.PEM(t, testcert.Extensions(t, "/a")...)
	expired := testcert.SignUntil(t, time.Now().Add(-time.Minute), testcert.Extensions(t, "/b")...)
	s.write("issued/=current.pem", current)
	s.write("issued/expired.pem", testcert.Armour("CERTIFICATE", expired))
	s.write("issued/key.pem", testcert.Armour("PRIVATE KEY", []byte("secret")))
	if out := s.run("status", "issued"); !strings.Contains(out, "1 current, 1 expired") {
		t.Error(out)
	}
	s.write("issued/cut.pem", current[:200])
	out := s.want(s.try("status", "issued", "missing.pem"), exitNo, "")
	if !strings.Contains(out, "1 current, 1 expired, 2 unreadable") {
		t.Error(out)
	}
	s.want(s.try("status", "issued/key.pem"), exitFailure, "")
	s.want(s.try("find", "--cert", "issued"), exitFailure, "")
	s.run("update", "s", "--add", "/b")
	s.want(s.try("find", "--cert", "issued/=current.pem"), exitDone, "not the latest")
}

func TestAuditOpensWithAGrantThatWasTakenBack(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.catalog(3, 4)
	s.run("tag", "s*", "prod")
	const markup = `</title><script>alert(1)</script>|=1+1`
	s.run("update", "p0", "--add", "/p0", "-m", markup, "--author", markup)
	s.run("rollback", "p0~1")
	s.run("add", "late", s.write("list", "/late\n"), "--date", "2001-01-01")
	for _, format := range []string{"text", "markdown", "html"} {
		out := s.run("audit", "--since", "yesterday", "--format", format)
		_, body, _ := strings.Cut(out, "Granted and taken back")
		opening, _, _ := strings.Cut(body, "Broadest")
		if !strings.Contains(opening, "p0@v2") || !strings.Contains(opening, "p0@v3") || !strings.Contains(out, "BACKDATED") {
			t.Errorf("%s: %.3000s", format, out)
		}
		if format == "html" && (strings.Contains(out, "<script") || strings.Contains(out, "://")) {
			t.Error("the page has a script or a link")
		}
		s.run("verify", "--checkpoint", s.write("report", out))
	}
	sold := parse[contract.Audit](t, s.run("audit", "s*@prod", "--since", "yesterday", "--format", "json"))
	if len(sold.Events) != 4 || len(sold.TakenBack) > 0 {
		t.Errorf("the tags never named the grant, but the audit is %+v", sold)
	}
}

// Each forgery is made by the product itself, so every hash in it is right.
func TestACheckpointCatchesForgeries(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s := newSite(t)
	s.want(s.shell(`echo /a | registry add a -; echo /b | registry add b -; registry bundle -o early
		registry update a --add /leak; registry bundle -o untagged
		registry tag a prod; registry bundle -o late; registry checkpoint -o checkpoint`), exitDone, "")
	for _, c := range []struct{ script, said string }{
		{"registry pull early; registry update a --add /harmless; registry tag a prod", "rewritten"},
		{"registry pull early", "shortened"},
		{"registry pull late a; registry pull late b --as c", "renamed"},
		{"registry pull late a", "removed"},
		{"registry pull untagged", "a@prod"},
		{"registry pull untagged; registry tag a@v1 prod; registry tag a@v2 prod --move", "a@prod"},
	} {
		forged := s.another()
		forged.want(forged.shell(c.script+"; registry verify"), exitDone, "")
		out := forged.want(forged.try("verify", "--checkpoint", "checkpoint"), exitNo, "")
		if !strings.Contains(out, c.said) {
			t.Errorf("%s: %s", c.script, out)
		}
	}
	s.want(s.shell("registry update a --add /more; registry verify --checkpoint checkpoint"), exitDone, "")
	for _, damage := range []string{"head -n 2", "grep -v 'set b'", "head -c 0"} {
		s.want(s.shell(damage+" checkpoint >damaged; registry verify --checkpoint damaged"), exitFailure, "damaged")
	}
}

func TestAPromotionIsOneLineOfAnAudit(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.catalog(3, 30)
	s.run("tag", "s*", "prod")
	s.run("update", "p0", "--add", "/p0/new")
	s.run("tag", "s*", "prod", "--move")
	_, events, _ := strings.Cut(s.run("audit", "--since", "yesterday"), "\nEvents")
	events, _, _ = strings.Cut(events, "registry checkpoint")
	if strings.Count(events, "@prod") != 2 || !strings.Contains(events, "op:4") {
		t.Error(events)
	}
}
