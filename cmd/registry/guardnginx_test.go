//go:build linux

package main

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
)

func TestSlowNginxItselfRefusesExpiredAndUntrustedCertificates(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	ca := testcert.NewAuthority(t)
	server := servedTree(t, nginxProxy, ca, servedGuard(newSite(t), ca))
	for name, holder := range map[string]testcert.Identity{
		"untrusted": servedHolder(t, testcert.NewAuthority(t), "/c"),
		"expired": ca.Issue(t, x509.Certificate{
			Subject: pkix.Name{CommonName: "late"}, NotAfter: time.Now().Add(-time.Minute),
			ExtraExtensions: testcert.Extensions(t, "/c"),
		}),
	} {
		if status, body := server.Get(servedClient(ca, holder), servedOpen); status != http.StatusBadRequest {
			t.Errorf("the %s certificate got %d %q", name, status, body)
		}
	}
}

func TestSlowNginxLogsHoldersForTheRegistry(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s, ca := newSite(t), testcert.NewAuthority(t)
	server := servedTree(t, nginxProxy, ca, servedGuard(s, ca))
	for _, file := range []string{servedOpen, servedSecret} {
		server.Get(servedClient(ca, servedHolder(t, ca, "/c/open/os")), file)
		servedReason(t, server, file)
	}
	paths := s.write("paths.txt", "/c/open/os\n/c/secret/os\n")
	rows := parse[[]verdictRow](t, s.run("check", paths, "--requests", server.Path("access.log"), "--format", "json"))
	isAnonymous := func(row verdictRow) bool { return !slices.Equal(row.Holders, []string{servedSubject}) }
	if len(rows) != 2 || slices.ContainsFunc(rows, isAnonymous) {
		t.Errorf("the rows are %+v, from the log\n%s", rows, server.Read("access.log"))
	}
}

func TestSlowNginxKeepsOneConnectionAndServesNothingWithoutAGuard(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	const questions = 10
	peers := make(chan string, questions)
	standIn := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		peers <- r.RemoteAddr
		w.WriteHeader(http.StatusNoContent)
	}))
	t.Cleanup(standIn.Close)
	ca := testcert.NewAuthority(t)
	server := servedExample(t, ca, standIn.Listener.Addr().String())
	server.Write("cdn"+servedOpen, servedOpen)

	connections := map[string]bool{}
	for range questions {
		if status, _ := server.Get(servedClient(ca), servedOpen); status != http.StatusOK || len(peers) != 1 {
			t.Fatalf("the status is %d after %d questions", status, len(peers))
		}
		connections[<-peers] = true
	}
	if len(connections) != 1 {
		t.Errorf("%d questions took %d connections", questions, len(connections))
	}
	standIn.Close()
	if status, body := server.Get(servedClient(ca), servedOpen); status != http.StatusInternalServerError {
		t.Errorf("without a guard, the answer is %d %q", status, body)
	}
}

// The demo checks each status and reason that it shows.
func TestSlowNginxDemoRuns(t *testing.T) {
	testdb.NeedSQLite(t)
	needs(t, "/usr/sbin/nginx", "openssl", "curl")
	t.Parallel()
	s := newSite(t)
	shown := s.want(finish(s.command(filepath.Join(corpus.ProjectRoot(), "scripts", "demo-guard"))), exitDone, "")
	if !strings.Contains(shown, ": 403 withdrawn\n") {
		t.Errorf("the demo shows no removal:\n%s", shown)
	}
}
