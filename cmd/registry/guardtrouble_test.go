//go:build unix

package main

import (
	"bufio"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"math/big"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testcert"
)

func TestTheGuardRefusesWhatDependsOnAnOldSource(t *testing.T) {
	t.Parallel()
	s := threePaths(t)
	// ship writes a snapshot that claims to be some hours old.
	ship := func(hours time.Duration) {
		written := `"written":"` + time.Now().Add(-hours*time.Hour).Format(time.RFC3339) + `"`
		text := s.run("export", "*", "--format", "snapshot")
		s.replace("snapshot.json", regexp.MustCompile(`"written":"[^"]*"`).ReplaceAllString(text, written))
	}
	ship(25)
	g := startGuard(s, "--in", "./snapshot.json", "--revoked", s.write("revoked", "[]"))
	g.answers("/c/a", "outdated")
	s.write("client.pem", g.holder.PEM())
	check := []string{"check", "client.pem", "/c/a", "--rules", "guard", "--in", "./snapshot.json", "--ca", "ca.pem"}
	if said := s.want(s.try(check...), exitNo, ""); !strings.Contains(said, "reason: outdated") {
		t.Errorf("check says %s", said)
	}
	s.run(append(check, "--max-age", "never")...)

	ship(13)
	g.comesToAnswer("/c/a", "allowed")
	if body, isOK := g.watch("/healthz"); isOK || !strings.Contains(body, "half as old") {
		t.Errorf("the health is %s", body)
	}
	ship(0)
	g.comesToBe(true)
	if body, _ := g.watch("/healthz"); body != `{"ok":true,"op":1,"sets":1,"problems":[]}`+"\n" {
		t.Errorf("the health is %s", body)
	}
	ship(-1)
	g.comesToSay("still to come", 1)

	s.run("retire", "sku") // The removal of the last set must reach the guard too.
	ship(0)
	g.comesToAnswer("/c/a", "withdrawn")
	s.run("retire", "sku", "--undo")
	ship(0)
	g.comesToAnswer("/c/a", "allowed")

	due := time.Now().Add(-25 * time.Hour)
	list := x509.RevocationList{Number: big.NewInt(1), ThisUpdate: due.Add(-time.Hour), NextUpdate: due}
	s.replace("revoked", string(must(x509.CreateRevocationList(rand.Reader, &list, g.ca.Certificate, g.ca.Key))))
	g.comesToAnswer("/c/a", "outdated")
	g.comesToBe(false)
	g.comesToSay(`revoked: the CRL of \"`+g.ca.Certificate.Subject.String(), 1)
	s.replace("revoked", "[]")
	g.comesToSay("cannot stand in", 1)
	g.answers("/c/a", "outdated")
}

func TestTheGuardRefusesOnceItsRegistryHasBeenGoneForTooLong(t *testing.T) {
	t.Parallel()
	s := threePaths(t)
	s.run("bundle", "-o", "history.bundle")
	g := startGuard(s, "--in", "*", "--db", "history.bundle", "--max-age", "2s")
	s.write("history.bundle", "cut")
	g.comesToAnswer("/c/a", "outdated")
	s.run("bundle", "-o", "new.bundle")
	s.want(s.shell("mv new.bundle history.bundle"), exitDone, "")
	g.comesToAnswer("/c/a", "allowed")
	g.comesToBe(true)
}

func TestTheGuardOutlastsAFileThatIsNoList(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	g := startGuard(s, "--revoked", s.write("revoked", "[]"))
	s.want(s.shell("mkfifo pipe && mv pipe revoked"), exitDone, "")
	g.comesToSay("no regular file", 1)
	if err := os.Truncate(s.write("huge", ""), 2<<30); err != nil {
		t.Fatal(err)
	}
	s.want(s.shell("mv huge revoked"), exitDone, "")
	g.comesToSay("limit of 128 MiB", 1)
	s.write("revoked", "["+g.holder.Certificate.SerialNumber.String()+"]")
	g.comesToAnswer("/c/a", "revoked")
	g.comesToBe(true)
}

func TestTheGuardGoesOnWhateverBecomesOfItsLog(t *testing.T) {
	t.Parallel()
	s := threePaths(t)
	g := startGuard(s) // for its authority and its holder
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	_ = writer.SetWriteDeadline(time.Now().Add(100 * time.Millisecond))
	_, _ = writer.Write(make([]byte, 1<<20)) // which fills the pipe
	cmd := s.command("registry", "guard", "--ca", "ca.pem", "--in", "sku", "--listen", "127.0.0.1:0")
	cmd.Stderr = writer
	stdout := must(cmd.StdoutPipe())
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = cmd.Process.Kill() })
	g.connect(strings.TrimSpace(strings.TrimPrefix(must(bufio.NewReader(stdout).ReadString('\n')), "listening on ")))

	s.run("update", "sku", "--remove", "/c/a")
	g.comesToAnswer("/c/a", "withdrawn")
	_ = reader.Close()
	_ = cmd.Process.Signal(syscall.SIGHUP)
	s.run("update", "sku", "--remove", "/c/b")
	g.comesToAnswer("/c/b", "withdrawn")
	_ = cmd.Process.Signal(syscall.SIGTERM)
	if code := codeOf(cmd.Wait()); code != exitDone {
		t.Errorf("exit code %d", code)
	}
}

func TestStatusAndCheckMissTheCRLOfOneIssuerAmongSeveral(t *testing.T) {
	t.Parallel()
	s, ca := threePaths(t), testcert.NewAuthority(t)
	rotation := corpus.ProjectRoot() + "/testdata/cases/rotation/"
	template := x509.Certificate{ExtraExtensions: testcert.Extensions(t, "/c/a", "/c/b", "/c/c")}
	s.write("client.pem", ca.Issue(t, template).PEM())
	both := []string{"client.pem", rotation + "new-client.pem", "--revoked", rotation + "new-empty.crl"}
	if said := s.want(s.try(append([]string{"status"}, both...)...), exitNo, ""); !strings.HasPrefix(said, "untrusted") {
		t.Errorf("status says %s", said)
	}
	check := append([]string{"check", "--rules", "guard"}, append(both, "/c/c")...)
	s.want(s.try(check...), exitFailure, "--no-registry")
	if said := s.want(s.try(append(check, "--no-registry")...), exitNo, ""); !strings.Contains(said, "outdated") {
		t.Errorf("check says %s", said)
	}
}

func TestASnapshotOfABundleIsMadeThroughAPull(t *testing.T) {
	t.Parallel()
	s := threePaths(t)
	s.run("bundle", "-o", "history.bundle")
	s.want(s.try("export", "*", "--format", "snapshot", "--db", "history.bundle"), exitFailure, "pull the bundle")
	s.run("pull", "history.bundle", "--db", "mirror.db")
	s.run("export", "*", "--format", "snapshot", "--db", "mirror.db")
}

func TestARemovalInASnapshotWithAWrongTimeLasts(t *testing.T) {
	t.Parallel()
	for _, year := range []string{"2999", "2000"} {
		s := threePaths(t)
		export := func() string { return s.run("export", "*", "--format", "snapshot") }
		s.run("update", "sku", "--remove", "/c/b")
		old := export()
		s.write("snapshot.json", old)
		g := startGuard(s, "--in", "./snapshot.json")
		s.run("update", "sku", "--remove", "/c/a", "--add", "/c/b")
		s.replace("snapshot.json", regexp.MustCompile(`"written":"\d{4}`).ReplaceAllString(export(), `"written":"`+year))
		g.comesToAnswer("/c/a", "withdrawn")
		g.answers("/c/b", "withdrawn")

		s.replace("snapshot.json", old)
		time.Sleep(time.Second) // The guard looks twice a second, and need not log the same trouble again.
		g.answers("/c/a", "withdrawn")
		g.comesToBe(false)
		s.replace("snapshot.json", export())
		g.comesToAnswer("/c/b", "allowed")
		g.comesToBe(true)
	}
}

func TestAGuardWhoseAuthorityHasExpiredIsUnhealthy(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	g := startGuard(s)
	expired := g.ca.Issue(t, x509.Certificate{
		Subject: pkix.Name{CommonName: "expired"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
		NotBefore: time.Now().AddDate(-2, 0, 0), NotAfter: time.Now().AddDate(-1, 0, 0),
	})
	s.replace("ca.pem", expired.PEM())
	g.comesToSay(`the authority \"CN=expired\" has expired`, 1)
	g.comesToBe(false)
	s.replace("ca.pem", expired.PEM()+testcert.NewAuthority(t).PEM()) // as after a rotation
	g.comesToBe(true)
	g.holder = testcert.Authority{Identity: expired}.Issue(t, x509.Certificate{})
	g.answers("/c/a", "untrusted")
	g.comesToBe(false)
}

func TestTheCRLOfARootCountsForAllBelowIt(t *testing.T) {
	t.Parallel()
	s, root := threePaths(t), testcert.NewAuthority(t)
	middle := testcert.Authority{Identity: root.Issue(t, x509.Certificate{
		Subject: pkix.Name{CommonName: "middle"}, IsCA: true, BasicConstraintsValid: true,
		KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageCRLSign,
	})}
	dueIn := func(ca testcert.Authority, days int) string {
		due := time.Now().AddDate(0, 0, days)
		list := x509.RevocationList{Number: big.NewInt(1), ThisUpdate: due.AddDate(0, 0, -9), NextUpdate: due}
		return testcert.Armour("X509 CRL", must(x509.CreateRevocationList(rand.Reader, &list, ca.Certificate, ca.Key)))
	}
	s.write("ca.pem", root.PEM()+middle.PEM())
	s.write("client.pem", middle.Issue(t, x509.Certificate{ExtraExtensions: testcert.Extensions(t, "/c")}).PEM())
	for days, code := range map[int]int{1: exitDone, -2: exitNo} {
		s.write("crls.pem", dueIn(root, days)+dueIn(middle, 1))
		s.want(s.shell("registry check client.pem /c --rules guard --no-registry --ca ca.pem --revoked crls.pem"), code, "")
		said := s.shell("registry status client.pem --ca ca.pem --revoked crls.pem").stdout
		if strings.Contains(said, "crl-overdue") != (code == exitNo) {
			t.Errorf("%d days before the root's CRL is due, status says %s", days, said)
		}
	}
}
