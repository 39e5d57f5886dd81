//go:build linux

package main

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/internal/testkit/testserver"
)

// dnfPackage has a name that dnf sends with escapes.
const dnfPackage = "hello-c++"

const dnfSpec = "Name: " + dnfPackage + `
Version: 1
Release: 1
Summary: A package for a test
License: MIT
BuildArch: noarch
%description
It holds one file.
%install
mkdir -p %{buildroot}/opt
echo hello > %{buildroot}/opt/hello
%files
/opt/hello
`

func needsDnf(t testing.TB) {
	t.Helper()
	needs(t, "dnf", "rpmbuild", "createrepo_c", "timeout")
	if os.Geteuid() != 0 {
		t.Skip("dnf installs packages only as root")
	}
}

// dnfPublish makes a directory into a repository that holds dnfPackage.
func (s site) dnfPublish(dir string) {
	s.Helper()
	s.want(finish(s.command("rpmbuild", "-bb", s.write("hello.spec", dnfSpec), "--define", "_rpmdir "+dir,
		"--define", "_topdir "+s.path("rpmbuild"), "--define", "_tmppath "+s.dir,
		"--define", "_dbpath "+s.path("rpmdb"))), 0, "")
	s.want(finish(s.command("createrepo_c", dir)), 0, "")
}

// dnfRepos writes a .repo file for one URL, and returns its directory.
func (s site) dnfRepos(baseURL string) string {
	s.write("repos/test.repo", "[test]\nname=Test\ngpgcheck=0\nbaseurl="+baseURL+"\n")
	return s.path("repos")
}

// dnfIdentity writes a holder's files, and returns the options that make every repository use them.
func (s site) dnfIdentity(ca testcert.Authority, holder testcert.Identity) []string {
	return []string{
		"--setopt=sslcacert=" + s.write("server-ca.pem", ca.PEM()),
		"--setopt=sslclientcert=" + s.write("client.pem", holder.PEM()),
		"--setopt=sslclientkey=" + s.write("client.key", holder.KeyPEM(s)),
	}
}

// dnfInstall installs dnfPackage into a new root, from the .repo files of one directory and no others.
func (s site) dnfInstall(repos string, options ...string) (_ outcome, isInstalled bool) {
	root := s.TempDir()
	args := []string{
		fmt.Sprint(patience.Seconds()), "dnf", "install", dnfPackage, "--assumeyes", "--noplugins", "--releasever=9",
		"--installroot=" + root, "--config=" + s.write("dnf.conf", "[main]\n"), "--setopt=reposdir=" + repos,
		"--setopt=skip_if_unavailable=False",
	}
	cmd := s.command("timeout", append(args, options...)...)
	cmd.Env = append(cmd.Env, "no_proxy=127.0.0.1", "LC_ALL=C.UTF-8")
	o := finish(cmd)
	return o, exists(root + "/opt/hello")
}

// opensslCRL has `openssl ca` revoke some holders, and replaces crl.pem with its list.
func opensslCRL(s site, ca testcert.Authority, holders ...testcert.Identity) string {
	s.Helper()
	s.write("ca/both.pem", ca.PEM()+ca.KeyPEM(s))
	s.write("ca/index", "")
	s.write("ca/config", "[ca]\ndefault_ca=test\n[test]\ndatabase=ca/index\ndefault_md=sha256\ndefault_crl_days=1\n"+
		"certificate=ca/both.pem\nprivate_key=ca/both.pem\n")
	for _, holder := range holders {
		s.write("ca/holder.pem", holder.PEM())
		s.want(s.shell("openssl ca -config ca/config -revoke ca/holder.pem"), 0, "")
	}
	s.want(s.shell("openssl ca -config ca/config -gencrl -out crl.new && mv crl.new crl.pem"), 0, "")
	return s.path("crl.pem")
}

// servedUntil repeats a request until the guard gives a reason.
func servedUntil(t testing.TB, server *testserver.Server, client testserver.Client, file, reason string) {
	t.Helper()
	await(t, "the reason "+reason, 100*time.Millisecond, func() bool {
		target := fmt.Sprint(file, "?", len(server.Read("access.log")))
		server.Get(client, target)
		return servedReason(t, server, target) == reason
	})
}

func TestSlowDnfInstallsUntilAccessEnds(t *testing.T) {
	testdb.NeedSQLite(t)
	needsDnf(t)
	needs(t, "openssl")
	t.Parallel()
	const tools, base = "/content/tools/$releasever/os", "/content/base/os"
	s, ca := newSite(t), testcert.NewAuthority(t)
	s.run("add", "sku-tools", s.write("tools.txt", tools+"\n"+base+"\n"))
	s.run("add", "sku-base", s.write("base.txt", base+"\n"))
	s.run("tag", "sku-*", "prod")
	server := servedExample(t, ca, servedGuard(s, ca, "--in", "sku-*@prod", "--revoked", opensslCRL(s, ca)))
	s.dnfPublish(server.Path("cdn/content/tools/9/os"))
	repos := s.dnfRepos("https://" + server.Address + tools)

	want := func(when string, holder testcert.Identity, reason string) {
		t.Helper()
		servedUntil(t, server, servedClient(ca, holder), "/content/tools/9/os/repodata/repomd.xml", reason)
		o, isInstalled := s.dnfInstall(repos, s.dnfIdentity(ca, holder)...)
		isAsWanted := o.code == 0 && isInstalled
		if reason != "allowed" {
			isAsWanted = o.code == 1 && !isInstalled && strings.Contains(o.stderr, "Status code: 403")
		}
		if !isAsWanted {
			t.Fatalf("%s, the guard says %s, but dnf exits with %d:\n%s%s", when, reason, o.code, o.stdout, o.stderr)
		}
	}
	holder := servedMember(t, ca, "sku-tools", tools, base)
	s.run("update", "sku-tools", "--remove", tools)
	want("without a set's name", servedHolder(t, ca, tools), "unnamed")
	want("before the promotion", holder, "allowed")
	s.run("tag", "sku-tools", "prod", "--move")
	want("after the promotion", holder, "withdrawn")
	s.run("tag", "sku-tools@v1", "prod", "--move")
	want("after the rollback", holder, "allowed")
	s.run("retire", "sku-tools")
	want("after the retirement", holder, "withdrawn")
	s.run("retire", "sku-tools", "--undo")
	want("after the set's return", holder, "allowed")
	opensslCRL(s, ca, holder)
	want("after the revocation", holder, "revoked")
	want("with a new certificate", servedMember(t, ca, "sku-tools", tools), "allowed")
}
