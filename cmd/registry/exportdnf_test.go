//go:build linux

package main

import (
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
)

func TestSlowDnfInstallsFromAnExportedRepoFile(t *testing.T) {
	testdb.NeedSQLite(t)
	needsDnf(t)
	t.Parallel()
	const tools, unpublished = "/content/tools/$releasever/os", "/content/unpublished/os"
	s, ca := newSite(t), testcert.NewAuthority(t)
	s.run("add", "sku", s.write("paths.txt", tools+"\n"+unpublished+"\n"))
	server := servedExample(t, ca, servedGuard(s, ca, "--in", "sku*"))
	s.dnfPublish(server.Path("cdn/content/tools/9/os"))
	trust := s.dnfIdentity(ca, servedHolder(t, ca, tools, unpublished))[0] // the .repo file must name the rest
	details := s.write("details.json",
		`[{"label": "tools", "name": "Tools\n[evil]\nenabled=0", "path": "`+tools+`", "enabled": true}]`)
	install := func(flags ...string) (outcome, bool) {
		s.run(append([]string{"export", "sku*", "--format", "repo", "-o", "repos", "--details", details,
			"--base-url", "https://" + server.Address,
			"--client-cert", s.path("client.pem"), "--client-key", s.path("client.key")}, flags...)...)
		return s.dnfInstall(s.path("repos"), trust)
	}

	if o, isInstalled := install("--no-gpg-check"); o.code != 0 || !isInstalled {
		t.Fatalf("dnf did not install the package: %+v", o)
	}
	if got := s.paths(s.path("repos/sku.repo")); !slices.Equal(got, []string{tools, unpublished}) {
		t.Errorf("the file reads back as %q", got)
	}
	o, isInstalled := install("--gpg-url", "file://"+s.path("key.asc"))
	if isInstalled || !strings.Contains(o.stdout+o.stderr, "is not signed") {
		t.Errorf("with a key, dnf did not refuse the unsigned package: %+v", o)
	}
}
