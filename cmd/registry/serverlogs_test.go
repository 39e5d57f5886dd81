//go:build linux

package main

import (
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/testkit/gen"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/internal/testkit/testserver"
)

// A probe is a request that two clients send. Each probe has a repository of its own.
type probe struct {
	repository string
	file       string // what the repository holds, if anything
	target     string
	header     string
	isOdd      bool // a server reads the target as another repository
}

const (
	// openRepository stays granted, so a probe that starts there loses access only as a server reads it.
	openRepository = "/c/open/os"
	probeSecret    = "s3cr3t"
)

var probes = []probe{
	{repository: "/c/plain/os", file: "repodata/repomd.xml", target: "/c/plain/os/repodata/repomd.xml"},
	{repository: "/c/query/os", file: "a.rpm", target: "/c/query/os/a.rpm?token=" + probeSecret + "&next=/c/plain/os/a"},
	{repository: "/c/plus/os", file: "Packages/g/g++.rpm", target: "/c/plus/os/Packages/g/g%2b%2b.rpm"},
	{repository: "/c/range/os", file: "a.rpm", target: "/c/range/os/a.rpm", header: "Range: bytes=9999-"},
	{repository: "/c/missing/os", target: "/c/missing/os/a.rpm"},
	{repository: "/c/agent/os", file: "a.rpm", target: "/c/agent/os/a.rpm",
		header: `User-Agent: x" "GET /c/plain/os/a.rpm HTTP/1.1" 403 0 "`},
	{repository: "/c/referrer/os", file: "a.rpm", target: "/c/referrer/os/a.rpm",
		header: "Referer: https://192.0.2.1/c/plain/os/a.rpm"},
	{repository: "/c/slashes/os", file: "a.rpm", target: "/c//slashes/./os/a.rpm"},
	{repository: "/c/letter/os", file: "a.rpm", target: "/c/%6cetter/os/a.rpm", isOdd: true},
	{repository: "/c/é/os", file: "a.rpm", target: "/c/%c3%a9/os/a.rpm", isOdd: true},
	{repository: "/c/dots/os", file: "a.rpm", target: openRepository + "/%2e%2e/%2E%2E/dots/os/a.rpm", isOdd: true},
	{repository: "/c/slash/os", file: "a.rpm", target: openRepository + "/..%2f..%2fslash/os/a.rpm", isOdd: true},
}

// A loggingServer says how to run a server, and what it logs.
type loggingServer struct {
	program testserver.Program
	config  string // @ORIGIN@ is the port of the server behind a proxy
	logs    []string
	subject string // how the logs spell the client's subject, if they have it
	isTLS   bool   // false for a forward proxy, which takes whole URLs
}

var loggingServers = map[string]loggingServer{
	"nginx": {testserver.Nginx, `http {` + testserver.NginxPaths + `
		log_format holders '$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent '
			'"$http_referer" "$http_user_agent" "$ssl_client_s_dn"';
		log_format json escape=json '{"time":"$time_iso8601","remote_addr":"$remote_addr","request":"$request",'
			'"status":$status,"http_user_agent":"$http_user_agent","ssl_client_s_dn":"$ssl_client_s_dn"}';
		access_log @DIR@/access.log holders;
		access_log @DIR@/access.jsonl json;
		server {` + testserver.NginxTLS + `root @DIR@/files; }
	}`, []string{"access.log", "access.jsonl"}, "CN=build 1,O=Example One", true},

	"apache": {testserver.Apache, testserver.ApacheTLS + `
		DocumentRoot @DIR@/files
		SSLUserName SSL_CLIENT_S_DN
		CustomLog user.log "%h %l %u %t \"%r\" %>s %b \"%{Referer}i\" \"%{User-Agent}i\""
		CustomLog quoted.log "%v:%p %h - - %t \"%r\" %>s %b \"%{SSL_CLIENT_S_DN}x\""
	`, []string{"user.log", "quoted.log"}, "CN=build 1,O=Example One", true},

	"haproxy": {testserver.HAProxy, `listen cdn
		bind @ADDRESS@ ssl crt @DIR@/server.pem ca-file @DIR@/ca.pem verify optional
		log-format "%ci:%cp [%tr] %ft %b/%s %TR/%Tw/%Tc/%Tr/%Ta %ST %B %CC %CS %tsc %{+Q}r %{+Q}[ssl_c_s_dn]"
		server origin 127.0.0.1:@ORIGIN@
	`, []string{testserver.Output}, "/O=Example One/CN=build 1", true},

	"squid": {testserver.Squid, `
		acl origin_host dst 127.0.0.1
		acl origin_port port @ORIGIN@
		http_access allow origin_host origin_port
		http_access deny all
		access_log stdio:@DIR@/access.log squid
		access_log stdio:@DIR@/combined.log combined
	`, []string{"access.log", "combined.log"}, "", false},
}

func TestSlowLogsOfRealServersTellWhatWasServed(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	for name, kind := range loggingServers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := testserver.New(t, kind.program)
			statuses := sendProbes(t, server, kind)
			for _, log := range kind.logs {
				t.Run(log, func(t *testing.T) {
					s := newSite(t)
					s.write(requestLog, server.Read(log))
					s.checkProbeRows(statuses, kind.subject)
					for i, p := range probes {
						s.checkProbeLoss(p, statuses[i], kind.subject)
					}
					if t.Failed() {
						t.Log("the log was:\n" + server.Read(log))
					}
				})
			}
		})
	}
}

// startOrigin serves a directory to a proxy, and reads a target as nginx does. It returns the port.
func startOrigin(t *testing.T, dir string) string {
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		data, err := os.ReadFile(filepath.Join(dir, path.Clean(r.URL.Path)))
		if err != nil {
			http.NotFound(w, r)
			return
		}
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(string(data)))
	}))
	t.Cleanup(origin.Close)
	return fmt.Sprint(origin.Listener.Addr().(*net.TCPAddr).Port)
}

// sendProbes runs a server until it has logged every probe, and returns the status of each.
// Of the two clients, the second has a certificate, where the server takes one.
func sendProbes(t *testing.T, server *testserver.Server, kind loggingServer) (statuses []int) {
	for _, p := range probes {
		if p.file != "" {
			server.Write(path.Join("files", p.repository, p.file), p.repository)
		}
	}
	ca, origin := testcert.NewAuthority(t), startOrigin(t, server.Path("files"))
	server.WriteTLS(ca)
	server.Start(strings.ReplaceAll(kind.config, "@ORIGIN@", origin))

	clients := []testserver.Client{{From: net.IPv4(127, 0, 0, 2)}, {From: net.IPv4(127, 0, 0, 3)}}
	base := "http://127.0.0.1:" + origin
	if kind.isTLS {
		holder := ca.Issue(t, x509.Certificate{
			Subject: pkix.Name{Organization: []string{"Example One"}, CommonName: "build 1"},
		})
		clients[0].TLS = &tls.Config{RootCAs: ca.Pool()}
		clients[1].TLS = &tls.Config{RootCAs: ca.Pool(), Certificates: []tls.Certificate{holder.TLS()}}
		base = ""
	}
	for _, p := range probes {
		headers := slices.DeleteFunc([]string{p.header}, func(header string) bool { return header == "" })
		status, body := server.Get(clients[0], base+p.target, headers...)
		if again, _ := server.Get(clients[1], base+p.target, headers...); again != status {
			t.Fatalf("%s: the statuses %d and %d", p.target, status, again)
		}
		if status == http.StatusOK && body != p.repository {
			t.Fatalf("%s was served from %q, want %s", p.target, body, p.repository)
		}
		// Apache refuses an escaped slash. Every other plain request for a file must be served.
		if status != http.StatusOK && p.file != "" && p.header == "" && !strings.Contains(p.target, "%2f") {
			t.Fatalf("%s: the status %d\n%s", p.target, status, body)
		}
		statuses = append(statuses, status)
	}
	probeLine := regexp.MustCompile(`/c/.*\n`) // squid also logs the connection that found it listening
	for _, log := range kind.logs {
		await(t, "the last line of "+log, 20*time.Millisecond, func() bool {
			return len(probeLine.FindAllString(server.Read(log), -1)) >= len(clients)*len(probes)
		})
	}
	server.Stop()
	return statuses
}

// grantProbes writes a list of the repositories, but for one.
func (s site) grantProbes(name, without string) string {
	paths := []string{openRepository}
	for _, p := range probes {
		if p.repository != without {
			paths = append(paths, p.repository)
		}
	}
	return s.write(name, gen.Text(paths))
}

// isProbeRow reports whether a row counts both clients of a probe, just now, and names the holder.
func isProbeRow(row trafficRow, subject string) bool {
	last, err := time.Parse(time.RFC3339, row.Last)
	const anyZone = 15 * time.Hour // HAProxy logs a local time without its zone
	return err == nil && time.Since(last).Abs() < anyZone &&
		row.Hits == 2 && row.Clients == 2 && strings.Join(row.Holders, "\n") == subject
}

// checkProbeRows wants one row of check for each probe.
func (s site) checkProbeRows(statuses []int, subject string) {
	o := s.try("check", s.grantProbes("old.txt", ""), "--requests", requestLog, "--format", "json")
	if strings.Contains(o.stdout+o.stderr, probeSecret) {
		s.Errorf("a query was printed:\n%s%s", o.stdout, o.stderr)
	}
	rows := parse[[]verdictRow](s, s.want(o, exitNo, "")) // an escaped letter is denied as it is written
	if len(rows) != len(probes) {
		s.Errorf("%d rows, want %d: %+v", len(rows), len(probes), rows)
	}
	for i, p := range probes {
		at := slices.IndexFunc(rows, func(row verdictRow) bool {
			return p.isOdd && row.Request == p.target || !p.isOdd && row.Repository == p.repository
		})
		if at < 0 {
			s.Errorf("%s has no row", p.target)
			continue
		}
		row, want := rows[at], map[string]int{fmt.Sprint(statuses[i]): 2}
		holder := subject
		if strings.Contains(p.target, "%2f") && statuses[i] == http.StatusNotFound && len(row.Holders) == 0 {
			holder = "" // Apache refuses an escaped slash before it fills the user field
		}
		if !isProbeRow(row.trafficRow, holder) || !maps.Equal(row.Statuses, want) ||
			slices.Contains(row.Warnings, "spelling") != p.isOdd {
			s.Errorf("%s got the status %d, and the row %+v", p.target, statuses[i], row)
		}
	}
}

// checkProbeLoss wants the gate to stop the removal of a probe's repository, unless the server refused the probe.
func (s site) checkProbeLoss(p probe, status int, subject string) {
	o := s.try("diff", s.grantProbes("old.txt", ""), s.grantProbes("new.txt", p.repository),
		"--requests", requestLog, "--fail-on", "traffic", "--format", "json")
	if isRefusal(status) {
		s.want(o, exitDone, "")
		return
	}
	traffic := parse[trafficReport](s, s.want(o, exitNo, "")).Traffic
	if traffic.Requests != 2*len(probes) || traffic.Unreadable != 0 ||
		len(traffic.Lost) != 1 || !isProbeRow(traffic.Lost[0], subject) {
		s.Errorf("%s got the status %d, and without %s the traffic is %+v", p.target, status, p.repository, traffic)
	}
}
