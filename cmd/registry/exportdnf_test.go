//go:build linux

package main

import (
	"os"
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
	trust := s.dnfIdentity(ca, servedMember(t, ca, "sku", tools, unpublished))[0] // the .repo file must name the rest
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

// dnfSign signs the package in a repository with a new GPG key, and returns the public key.
func (s site) dnfSign(dir string) string {
	s.Helper()
	s.want(s.shell(`export GNUPGHOME=$(mktemp -d)
		trap 'gpgconf --kill gpg-agent; rm -rf "$GNUPGHOME"' EXIT
		gpg --batch --passphrase '' --quick-generate-key signer@example.com rsa2048 sign never &&
		gpg --armor --export > key.asc &&
		rpmsign --addsign --define '_gpg_name signer@example.com' --define "__gpg $(command -v gpg)" \
			--define "_dbpath $PWD/rpmdb" '`+dir+`'/noarch/*.rpm`), 0, "")
	s.want(finish(s.command("createrepo_c", dir)), 0, "")
	return string(must(os.ReadFile(s.path("key.asc"))))
}

func TestSlowDnfNeedsOnlyTheRepoFileBehindAPrivateCA(t *testing.T) {
	testdb.NeedSQLite(t)
	needsDnf(t)
	needs(t, "gpg", "gpgconf", "rpmsign")
	t.Parallel()
	const tools, key = "/content/tools/$releasever/os", "/keys/KEY"
	s, ca := newSite(t), testcert.NewAuthority(t)
	s.run("add", "sku", s.write("paths.txt", tools+"\n"+key+"\n"))
	server := servedExample(t, ca, servedGuard(s, ca, "--in", "sku*"))
	s.dnfPublish(server.Path("cdn/content/tools/9/os"))
	server.Write("cdn"+key, s.dnfSign(server.Path("cdn/content/tools/9/os")))
	details := s.write("details.repo", "[tools-$basearch]\nenabled=1\nbaseurl=https://cdn.example.com"+tools+"\n")
	install := func(holder testcert.Identity, flags ...string) (outcome, bool) {
		s.dnfIdentity(ca, holder) // only its files are used
		s.run(append([]string{"export", "sku*", "--format", "repo", "-o", "repos", "--details", details,
			"--base-url", "https://" + server.Address, "--gpg-url", key,
			"--client-cert", s.path("client.pem"), "--client-key", s.path("client.key")}, flags...)...)
		return s.dnfInstall(s.path("repos"))
	}

	holder, trust := servedMember(t, ca, "sku", tools, key), "--server-ca="+s.path("server-ca.pem")
	if o, isInstalled := install(holder, trust); o.code != 0 || !isInstalled {
		t.Fatalf("dnf did not install the package: %+v", o)
	}
	if o, isInstalled := install(holder); isInstalled {
		t.Errorf("dnf trusted the server without its CA: %+v", o)
	}
	o, isInstalled := install(servedMember(t, ca, "sku", tools), trust)
	if isInstalled || !strings.Contains(o.stdout+o.stderr, "403") {
		t.Errorf("the guard did not refuse the key to a certificate without its path: %+v", o)
	}
}
