//go:build linux

package main

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/internal/testkit/testserver"
)

const (
	servedOpen   = "/c/open/os/f"
	servedSecret = "/c/secret/os/f"
)

// servedGrants has the paths of two holders.
var servedGrants = [][]string{{"/c/open/os", "/c/var/$releasever/os", "/c/g++/os"}, {"/c/secret/os"}}

// servedFiles gives the holder who may read each file, or -1 for nobody. Each file holds its own name.
// The files of nobody are the ones that a wrong reading of a granted path would reach.
var servedFiles = map[string]int{
	servedOpen: 0, "/c/open/os/é f": 0, "/c/open/os/index.html": 0, "/c/var/9/os/f": 0, "/c/g++/os/f": 0,
	servedSecret:  1,
	"/index.html": -1, "/c/open/f": -1, "/c/open/index.html": -1, "/c/open/os-debug/f": -1, "/c/open/OS/f": -1,
	"/c/open/os?/f": -1, "/c/open/os#/f": -1, "/c/open/os;/f": -1, "/c/open/os /f": -1, "/c/open/os./f": -1,
	"/c/open/%6fs/f": -1, "/c/open/os%2ff": -1, `/c/open/os\f`: -1, "/c/var/os/f": -1, "/c/var/9/debug/f": -1,
	"/c/var/9/x/os/f": -1, "/c/g  /os/f": -1,
}

// servedTree runs the example over servedFiles, with two links from a granted directory to another.
func servedTree(s site, ca testcert.Authority) *testserver.Server {
	server := servedExample(s, ca, servedGuard(s, ca))
	for name := range servedFiles {
		server.Write("cdn"+name, name)
	}
	for link, target := range map[string]string{"link": "../../secret/os", "link.rpm": "../../secret/os/f"} {
		if err := os.Symlink(target, server.Path("cdn/c/open/os/"+link)); err != nil {
			s.Fatal(err)
		}
	}
	return server
}

// servedSpelling spells the way to a file, often by way of a granted directory.
func servedSpelling(random *rand.Rand, file string) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	if random.IntN(3) == 0 {
		start := pick("/c/open/os", "/c/var/9/os", "/c/secret/os", "/c/open/os/x")
		file = start + pick("", "", "", "?", "#") + strings.Repeat("/..", strings.Count(start, "/")) + file
	}
	rarity := 4 << random.IntN(5)
	target := pick("/", "/", "/", "/", "//", "https://127.0.0.1/")
	for _, b := range []byte(file[1:]) {
		plain, escaped := string([]byte{b}), fmt.Sprintf(pick("%%%02x", "%%%02X"), b)
		switch isOdd := random.IntN(rarity) == 0; {
		case isOdd && b == '/':
			target += pick("//", "//", "/./", "/%2e/", "/x/../", "/x/.%2E/", "/../", "/..;/", escaped, `\`, "%5c",
				"%252f", "%c0%af", "%00/", "%0a/", "%09/", "\t/", "%/", "?/", "#/", ";/")
		case isOdd:
			target += pick(escaped, escaped, escaped, plain, "%25"+escaped[1:], strings.ToUpper(plain))
		case strings.ContainsAny(plain, " ?#%"):
			target += escaped
		default:
			target += plain
		}
	}
	return target + pick("", "", "", "", "", "?", "?"+servedOpen, "?/../..", "#"+servedOpen, "/", "/.", "/..", "%00")
}

func TestSlowNginxServesNoFileOutsideAGrant(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	ca := testcert.NewAuthority(t)
	server := servedTree(newSite(t), ca)
	var clients []testserver.Client
	for _, paths := range servedGrants {
		clients = append(clients, servedClient(ca, servedHolder(t, ca, paths...)))
	}
	clients = append(clients, servedClient(ca))

	for file, owner := range servedFiles {
		for i, client := range clients {
			status, body := server.Get(client, (&url.URL{Path: file}).EscapedPath())
			if i == owner && body != file || i != owner && status != http.StatusForbidden {
				t.Errorf("client %d asked for %q, and got %d %q", i, file, status, body)
			}
		}
	}

	const spellings = 4000
	ways := append(slices.Sorted(maps.Keys(servedFiles)),
		"/c/open/os/link/f", "/c/open/os/link.rpm", "/c/open/", "/c/open/os/", "/c/var//os/f", "/_guard", "/")
	random, statuses := rand.New(rand.NewPCG(1, 2)), map[int]int{}
	for range spellings {
		target := servedSpelling(random, ways[random.IntN(len(ways))])
		i := []int{0, 0, 0, 0, 1, 2}[random.IntN(6)]
		status, body := server.Get(clients[i], target)
		statuses[status]++
		owner, isFile := servedFiles[body]
		isRefused := !isFile && status >= http.StatusBadRequest && status < http.StatusInternalServerError
		if !isRefused && (!isFile || owner != i) {
			t.Errorf("client %d asked for %q, and got %d %q", i, target, status, body)
		}
	}
	t.Log("the statuses were", statuses)
	if statuses[http.StatusOK] < spellings/50 || statuses[http.StatusForbidden] < spellings/2 {
		t.Error("too few spellings were served, or too few reached the guard")
	}
}

func TestSlowNginxPassesOnNoHeaderOfTheClient(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	ca := testcert.NewAuthority(t)
	server := servedTree(newSite(t), ca)
	holder := servedClient(ca, servedHolder(t, ca, servedGrants[0]...))
	other := url.PathEscape(servedHolder(t, ca, "/c").PEM())
	for i, headers := range [][]string{
		nil,
		{"X-Client-Cert: " + other},
		{"x-client-cert: " + other, "X-Client-Cert: " + other},
		{"X_Client_Cert: " + other, "X_Original_URI: " + servedOpen},
		{"X-Original-URI: " + servedOpen},
		{"X-Original-URI: " + servedSecret, "X-Client-Cert: (null)"},
		{"X-Original-URI: " + servedOpen, "X-Client-Cert: " + other},
		{"Connection: X-Client-Cert, X-Original-URI"},
		{"X-Guard-Reason: allowed", "X-Accel-Redirect: " + servedSecret},
	} {
		for _, c := range []struct {
			client       testserver.Client
			file, reason string
			status       int
		}{
			{holder, servedOpen, "allowed", http.StatusOK},
			{holder, servedSecret, "not-granted", http.StatusForbidden},
			{servedClient(ca), servedOpen, "no-certificate", http.StatusForbidden},
		} {
			target := fmt.Sprintf("%s?%d-%d", c.file, i, c.status)
			status, body := server.Get(c.client, target, headers...)
			reason := servedReason(t, server, target)
			if status != c.status || reason != c.reason || (body == c.file) != (status == http.StatusOK) {
				t.Errorf("%s with %.60q got %d %s %q, want %s", target, headers, status, reason, body, c.reason)
			}
		}
	}
}

func TestSlowNginxItselfRefusesExpiredAndUntrustedCertificates(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	ca := testcert.NewAuthority(t)
	server := servedTree(newSite(t), ca)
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
	server := servedTree(s, ca)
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
