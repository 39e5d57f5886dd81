//go:build linux

package main

import (
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/internal/testkit/testserver"
)

// This file holds the examples for nginx, Caddy and HAProxy to the same promises.

// A guardedProxy is an example that asks the guard. Its start returns the server that clients reach, and
// the one whose directory cdn is served.
type guardedProxy struct {
	name         string
	start        func(t testing.TB, ca testcert.Authority, guardAddress string) (front, files *testserver.Server)
	spellings    int
	followsLinks bool
	largestBytes int // of a certificate
}

var nginxProxy = guardedProxy{name: "nginx", start: startNginxExample, spellings: 4000, largestBytes: 102_000}

func forEachProxy(t *testing.T, test func(*testing.T, guardedProxy)) {
	testdb.NeedSQLite(t)
	for _, proxy := range []guardedProxy{
		nginxProxy,
		{name: "caddy", start: startCaddyExample, spellings: 600, largestBytes: 60_000, followsLinks: true},
		{name: "haproxy", start: startHAProxyExample, spellings: 600, largestBytes: 102_000},
	} {
		t.Run(proxy.name, func(t *testing.T) {
			t.Parallel()
			test(t, proxy)
		})
	}
}

func startNginxExample(t testing.TB, ca testcert.Authority, guardAddress string) (front, files *testserver.Server) {
	server := servedExample(t, ca, guardAddress)
	return server, server
}

func startCaddyExample(t testing.TB, ca testcert.Authority, guardAddress string) (front, files *testserver.Server) {
	server := servedBy(testserver.New(t, testserver.Caddy), ca, exampleFile(t, "caddy/Caddyfile", map[string]string{
		// A client that asks for an IP address sends no server name, which Caddy would answer with 421.
		"auto_https off": "auto_https off\nadmin off\nservers {\nstrict_sni_host insecure_off\nprotocols h1 h2\n}",
		":443 {":         ":@PORT@ {\nbind 127.0.0.1",
		"127.0.0.1:8471": guardAddress,
		"/etc/registry/": "@DIR@/",
		"/srv/cdn":       "@DIR@/cdn",
	}))
	return server, server
}

func startHAProxyExample(t testing.TB, ca testcert.Authority, guardAddress string) (front, files *testserver.Server) {
	front, files = testserver.New(t, testserver.BareHAProxy), testserver.New(t, testserver.Nginx)
	files.Start("http { access_log off;" + testserver.NginxPaths + exampleFile(t, "haproxy/files.conf",
		map[string]string{"127.0.0.1:8080": "@ADDRESS@", "/srv/cdn": "@DIR@/cdn"}) + "}")
	front.Write("guard.lua", exampleFile(t, "haproxy/guard.lua", nil))
	return servedBy(front, ca, exampleFile(t, "haproxy/haproxy.cfg", map[string]string{
		"user haproxy":   "",
		"group haproxy":  "",
		"/dev/log":       "stdout",
		"bind :443":      "bind @ADDRESS@",
		"127.0.0.1 8471": strings.Replace(guardAddress, ":", " ", 1),
		"127.0.0.1:8080": files.Address,
		"/etc/haproxy/":  "@DIR@/",
		"/etc/registry/": "@DIR@/",
	})), files
}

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

// servedTree runs an example over servedFiles. Unless the server is known to follow links, two links lead
// from a granted directory to another.
func servedTree(t testing.TB, proxy guardedProxy, ca testcert.Authority, guardAddress string) *testserver.Server {
	front, files := proxy.start(t, ca, guardAddress)
	for name := range servedFiles {
		files.Write("cdn"+name, name)
	}
	if proxy.followsLinks {
		return front
	}
	for link, target := range map[string]string{"link": "../../secret/os", "link.rpm": "../../secret/os/f"} {
		if err := os.Symlink(target, files.Path("cdn/c/open/os/"+link)); err != nil {
			t.Fatal(err)
		}
	}
	return front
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

func TestSlowProxiesServeNoFileOutsideAGrant(t *testing.T) {
	t.Parallel()
	forEachProxy(t, servesNoFileOutsideAGrant)
}

func servesNoFileOutsideAGrant(t *testing.T, proxy guardedProxy) {
	ca := testcert.NewAuthority(t)
	server := servedTree(t, proxy, ca, servedGuard(newSite(t), ca))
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

	ways := append(slices.Sorted(maps.Keys(servedFiles)),
		"/c/open/os/link/f", "/c/open/os/link.rpm", "/c/open/", "/c/open/os/", "/c/var//os/f", "/_guard", "/")
	random, statuses := rand.New(rand.NewPCG(1, 2)), map[int]int{}
	for range proxy.spellings {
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
	if statuses[http.StatusOK] < proxy.spellings/50 || statuses[http.StatusForbidden] < proxy.spellings/2 {
		t.Error("too few spellings were served, or too few reached the guard")
	}
}

// overhear stands between a proxy and its guard. It sends each reason to a channel, and fails the test
// if a question has a header that the proxy has no cause to write.
func overhear(t *testing.T, guardAddress string) (address string, _ <-chan string) {
	reasons := make(chan string, 100)
	relay := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: guardAddress})
	relay.ModifyResponse = func(answer *http.Response) error {
		reasons <- answer.Header.Get("X-Guard-Reason")
		return nil
	}
	own := []string{"X-Client-Cert", "X-Original-Uri", "User-Agent", "Accept-Encoding", "Via"}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, values := range r.Header {
			if !slices.Contains(own, name) || slices.Contains(values, "from-the-client") {
				t.Errorf("the question has %s: %.60q", name, values)
			}
		}
		relay.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return server.Listener.Addr().String(), reasons
}

func TestSlowProxiesPassOnNoHeaderOfTheClient(t *testing.T) {
	t.Parallel()
	forEachProxy(t, passesOnNoHeaderOfTheClient)
}

func passesOnNoHeaderOfTheClient(t *testing.T, proxy guardedProxy) {
	ca := testcert.NewAuthority(t)
	address, reasons := overhear(t, servedGuard(newSite(t), ca))
	server := servedTree(t, proxy, ca, address)
	holder := servedClient(ca, servedHolder(t, ca, servedGrants[0]...))
	other := url.PathEscape(servedHolder(t, ca, "/c").PEM())
	for i, headers := range [][]string{
		nil,
		{"User-Agent: from-the-client", "Cookie: from-the-client", "X-Forwarded-Uri: " + servedOpen},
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
			if len(reasons) != 1 {
				t.Fatalf("%s with %.60q got %d after %d questions", target, headers, status, len(reasons))
			}
			reason := <-reasons
			if status != c.status || reason != c.reason || (body == c.file) != (status == http.StatusOK) {
				t.Errorf("%s with %.60q got %d %s %q, want %s", target, headers, status, reason, body, c.reason)
			}
		}
	}
}

func TestSlowProxiesServeRangesButNoDirectory(t *testing.T) {
	t.Parallel()
	forEachProxy(t, func(t *testing.T, proxy guardedProxy) {
		ca := testcert.NewAuthority(t)
		server := servedTree(t, proxy, ca, servedGuard(newSite(t), ca))
		holder := servedClient(ca, servedHolder(t, ca, "/c"))
		for _, directory := range []string{"/c/open/os", "/c/open/os/", "/c/open/os/.", "/c/secret/os/"} {
			if status, body := server.Get(holder, directory); status != http.StatusNotFound {
				t.Errorf("%s got %d %q", directory, status, body)
			}
		}
		if status, body := server.Get(holder, servedOpen, "Range: bytes=3-"); body != servedOpen[3:] {
			t.Errorf("a range got %d %q", status, body)
		}
	})
}

func TestSlowProxiesServeNothingWithoutAGuard(t *testing.T) {
	t.Parallel()
	forEachProxy(t, func(t *testing.T, proxy guardedProxy) {
		standIn := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
			panic(http.ErrAbortHandler) // which closes the connection without an answer
		}))
		t.Cleanup(standIn.Close)
		ca := testcert.NewAuthority(t)
		server := servedTree(t, proxy, ca, standIn.Listener.Addr().String())
		status, body := server.Get(servedClient(ca, servedHolder(t, ca, "/c")), servedOpen)
		if status < http.StatusInternalServerError {
			t.Errorf("the answer is %d %q", status, body)
		}
	})
}

func TestSlowProxiesTakeLargeCertificates(t *testing.T) {
	t.Parallel()
	forEachProxy(t, func(t *testing.T, proxy guardedProxy) {
		ca := testcert.NewAuthority(t)
		server := servedTree(t, proxy, ca, servedGuard(newSite(t), ca))
		for _, size := range []int{min(66_000, proxy.largestBytes), proxy.largestBytes} {
			const otherBytes = 400 // about what the certificate takes without its padding
			padding := pkix.Extension{Id: []int{2, 999, 1}, Value: make([]byte, size-otherBytes)}
			must(rand.NewChaCha8([32]byte{}).Read(padding.Value)) // A blob looks random too.
			extensions := append(testcert.Extensions(t, "/c/open/os"), padding)
			holder := ca.Issue(t, x509.Certificate{Subject: pkix.Name{CommonName: "large"}, ExtraExtensions: extensions})
			client := servedClient(ca, holder)
			client.TLS.ClientSessionCache = tls.NewLRUClientSessionCache(1) // so that the client asks for tickets
			for file, want := range map[string]int{servedOpen: http.StatusOK, servedSecret: http.StatusForbidden} {
				if status, _ := server.Get(client, file); status != want {
					t.Errorf("with %d bytes, %s got %d", len(holder.Certificate.Raw), file, status)
				}
			}
		}
	})
}
