//go:build linux

package main

import (
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testserver"
)

// servedSubject is how nginx logs the subject of a servedHolder.
const servedSubject = "CN=build 1,O=Example One"

// servedGuard runs the guard until the test ends, and returns its address.
func servedGuard(s site, ca testcert.Authority, args ...string) string {
	s.Helper()
	output := must(os.Create(s.path("guard.out")))
	defer func() { _ = output.Close() }()
	if !slices.Contains(args, "--in") {
		args = append(args, "--no-registry")
	}
	args = append([]string{"guard", "--listen", "127.0.0.1:0", "--ca", s.write("ca.pem", ca.PEM())}, args...)
	cmd := s.command("registry", args...)
	var said strings.Builder
	cmd.Stdout, cmd.Stderr = output, &said
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	if err := cmd.Start(); err != nil {
		s.Fatal(err)
	}
	exited := make(chan error, 1)
	go func() { exited <- cmd.Wait() }()
	s.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // this fails only if the guard has exited
		select {
		case err := <-exited:
			if err != nil {
				s.Errorf("the guard ended with %v:\n%s", err, &said)
			}
		case <-time.After(patience):
			s.Errorf("the guard did not stop within %v", patience)
			_ = cmd.Process.Kill()
		}
	})

	var line string
	await(s, "the guard to listen", 20*time.Millisecond, func() bool {
		if len(exited) > 0 {
			s.Fatal("the guard did not start")
		}
		line = string(corpus.Read(s, output.Name()))
		return strings.HasSuffix(line, "\n")
	})
	return strings.TrimSpace(strings.TrimPrefix(line, "listening on "))
}

// servedHolder issues a certificate that grants some paths.
func servedHolder(t testing.TB, ca testcert.Authority, paths ...string) testcert.Identity {
	return ca.Issue(t, x509.Certificate{
		Subject:         pkix.Name{Organization: []string{"Example One"}, CommonName: "build 1"},
		ExtraExtensions: testcert.Extensions(t, paths...),
	})
}

// servedClient trusts a CA, and presents the holder's certificate if one is given.
func servedClient(ca testcert.Authority, holders ...testcert.Identity) testserver.Client {
	config := &tls.Config{RootCAs: ca.Pool()}
	for _, holder := range holders {
		config.Certificates = append(config.Certificates, holder.TLS())
	}
	return testserver.Client{TLS: config}
}

// servedMember is like servedHolder, for a certificate that names its set.
func servedMember(t testing.TB, ca testcert.Authority, set string, paths ...string) testcert.Identity {
	return ca.Issue(t, x509.Certificate{
		Subject:         pkix.Name{CommonName: "member"},
		ExtraExtensions: append(testcert.Extensions(t, paths...), must(cert.NameExtension(set))),
	})
}

// exampleFile returns a file under examples, with some texts replaced.
func exampleFile(t testing.TB, name string, changes map[string]string) string {
	t.Helper()
	text := string(corpus.Read(t, filepath.Join(corpus.ProjectRoot(), "examples", name)))
	var pairs []string
	for from, to := range changes {
		if !strings.Contains(text, from) {
			t.Fatalf("%s no longer has %q", name, from)
		}
		pairs = append(pairs, from, to)
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

// servedConfig returns the example for nginx, with only its file names and addresses changed.
func servedConfig(t testing.TB, guardAddress string) string {
	t.Helper()
	return exampleFile(t, "nginx/nginx.conf", map[string]string{
		"\nhttp {":        "\nhttp {" + testserver.NginxPaths,
		"listen 443":      "listen @ADDRESS@",
		"127.0.0.1:8471":  guardAddress,
		"/run/":           "@DIR@/",
		"/var/log/nginx/": "@DIR@/",
		"/etc/registry/":  "@DIR@/",
		"/srv/cdn":        "@DIR@/cdn",
	})
}

// servedBy starts a server that finds ca.pem, server.pem and server.key in its directory.
func servedBy(server *testserver.Server, ca testcert.Authority, config string) *testserver.Server {
	server.WriteTLS(ca)
	server.Write("server.key", server.Read("server.pem"))
	server.Start(config)
	return server
}

// servedExample runs the example for nginx. It serves the directory cdn, and logs to access.log.
func servedExample(t testing.TB, ca testcert.Authority, guardAddress string) *testserver.Server {
	t.Helper()
	return servedBy(testserver.New(t, testserver.BareNginx), ca, servedConfig(t, guardAddress))
}

// servedReason waits for the log line of a target, and returns the reason in it.
// The target must not have been requested before.
func servedReason(t testing.TB, server *testserver.Server, target string) (reason string) {
	t.Helper()
	await(t, "the log line of "+target, 5*time.Millisecond, func() bool {
		_, rest, _ := strings.Cut(server.Read("access.log"), "GET "+target+" ")
		line, _, isWhole := strings.Cut(rest, "\n")
		line, _, _ = strings.Cut(line, " set=")
		reason = line[strings.LastIndex(line, " ")+1:]
		return isWhole
	})
	return reason
}
