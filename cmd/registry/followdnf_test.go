//go:build linux

package main

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"strings"
	"testing"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
)

func TestSlowDnfFollowsItsSetWithOneCertificate(t *testing.T) {
	testdb.NeedSQLite(t)
	needsDnf(t)
	t.Parallel()
	const release, product = "/content/base/10/os", "/content/tools/os"
	s, ca := newSite(t), testcert.NewAuthority(t)
	s.want(s.shell(`set -e
		echo /content/base/9/os | registry add base -
		echo /content/tools/os | registry add tools -
		registry compose sku-standard base
		registry compose sku-premium base tools
		registry tag 'sku-*' prod
		registry compose customer-1 sku-standard@prod
		registry compose customer-2 sku-premium@prod`), exitDone, "")
	issue := func(set string) testcert.Identity {
		extensions := must(cert.Extensions([]byte(s.run("export", set, "--follow"))))
		return ca.Issue(t, x509.Certificate{Subject: pkix.Name{CommonName: set}, ExtraExtensions: extensions})
	}
	holder := issue("customer-1")
	server := servedExample(t, ca, servedGuard(s, ca, "--in", "customer-*"))
	s.dnfPublish(server.Path("cdn" + release))
	s.want(finish(s.command("cp", "-r", server.Path("cdn/content/base/10"), server.Path("cdn/content/tools"))), 0, "")

	want := func(repository, reason string) {
		t.Helper()
		servedUntil(t, server, servedClient(ca, holder), repository+"/repodata/repomd.xml", reason)
		o, isInstalled := s.dnfInstall(s.dnfRepos("https://"+server.Address+repository), s.dnfIdentity(ca, holder)...)
		if isInstalled != (reason == "allowed") || !isInstalled && !strings.Contains(o.stderr, "Status code: 403") {
			t.Fatalf("for %s the guard says %s, but dnf exits with %d:\n%s", repository, reason, o.code, o.stderr)
		}
	}
	s.run("update", "base", "--add", release)
	servedUntil(t, server, servedClient(ca, holder), release, "not-granted")
	s.run("tag", "sku-*", "prod", "--move")
	want(release, "allowed")

	// The log so far has no request of a premium customer, so only the gate of the standard subscription stops.
	gate := []string{
		"--remove-under", release, "--requests", server.Path("access.log"), "--fail-on", "traffic", "--dry-run",
	}
	s.run(append([]string{"update", "sku-premium@prod"}, gate...)...)
	s.want(s.try(append([]string{"update", "sku-standard@prod"}, gate...)...), exitNo, "customer-1")

	servedUntil(t, server, servedClient(ca, holder), product, "not-granted")
	s.run("compose", "customer-1", "--add", "sku-premium@prod")
	want(product, "allowed")
	s.run("update", "sku-*@prod", "--remove-under", product)
	want(product, "not-granted")
	s.run("retire", "customer-1")
	want(release, "withdrawn")

	alone := servedExample(t, ca, servedGuard(site{t, t.TempDir(), s.db}, ca, "--no-registry"))
	servedUntil(t, alone, servedClient(ca, holder), release, "not-granted")
}
