//go:build linux

package main

import (
	"fmt"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
)

const aptControl = `Package: hello-c++
Version: 1
Architecture: all
Maintainer: Test <test@example.com>
Description: A package for a test
`

// aptPublish makes the repositories flat and ordinary in the directory $1.
const aptPublish = `set -e
chmod 755 package/DEBIAN
mkdir -p "$1/flat" "$1/ordinary/pool" "$1/ordinary/dists/stable/main/binary-all"
dpkg-deb --build package "$1/flat"
dpkg-deb --build package "$1/ordinary/pool"
cd "$1/flat"
dpkg-scanpackages . >Packages
cd ../ordinary
index=main/binary-all/Packages
dpkg-scanpackages pool >dists/stable/$index
cd dists/stable
printf 'Suite: stable\nComponents: main\nArchitectures: all\nDate: %s\nSHA256:\n %s %s %s\n' \
	"$(date -Ru)" "$(sha256sum <$index | cut -d' ' -f1)" "$(wc -c <$index)" $index >Release
`

// aptConfig keeps apt away from this machine's own sources, settings and state.
const aptConfig = `Dir "%[1]s";
Dir::State::status "%[1]s/status";
APT::Sandbox::User "root";
Acquire::Retries "0";
Acquire::https { Proxy "DIRECT"; CaInfo "%[1]s/ca.pem"; SslCert "%[1]s/client.pem"; SslKey "%[1]s/client.key"; };
`

// aptDownload has a new apt fetch the package from one source.
func aptDownload(t *testing.T, ca testcert.Authority, holder testcert.Identity, source string) (outcome, bool) {
	s := newSite(t)
	s.write("ca.pem", ca.PEM())
	s.write("client.pem", holder.PEM())
	s.write("client.key", holder.KeyPEM(t))
	s.write("status", "")
	s.write("apt.conf", fmt.Sprintf(aptConfig, s.dir))
	s.write("etc/apt/sources.list", "deb [trusted=yes arch=all] "+source+"\n")
	o := s.shell(`export APT_CONFIG="$PWD/apt.conf" LC_ALL=C
		mkdir -p etc/apt/apt.conf.d etc/apt/preferences.d var/lib/apt/lists/partial var/cache/apt/archives/partial
		apt-get update && apt-get download hello-c++`)
	return o, exists(s.path("hello-c++_1_all.deb"))
}

func TestSlowAptDownloadsOnlyWhatIsGranted(t *testing.T) {
	testdb.NeedSQLite(t)
	needs(t, "apt-get", "dpkg-deb", "dpkg-scanpackages")
	t.Parallel()
	s, ca := newSite(t), testcert.NewAuthority(t)
	s.run("add", "sku", s.write("list", "/c/flat\n/c/ordinary\n"))
	server := servedExample(t, ca, servedGuard(s, ca, "--in", "sku"))
	s.write("package/DEBIAN/control", aptControl)
	s.want(finish(s.command("sh", "-c", aptPublish, "publish", server.Path("cdn/c"))), 0, "")

	suites := map[string]string{"/c/flat": "./", "/c/ordinary": "stable main"}
	for granted := range suites {
		holder := servedMember(t, ca, "sku", granted)
		for path, suite := range suites {
			o, isDownloaded := aptDownload(t, ca, holder, "https://"+server.Address+path+" "+suite)
			isAsWanted := o.code == 0 && isDownloaded
			if path != granted {
				isAsWanted = o.code != 0 && !isDownloaded && strings.Contains(o.stderr, "403  Forbidden")
			}
			if !isAsWanted {
				t.Errorf("with a grant of %s, %s gives %+v\n%s", granted, path, o, server.Read("access.log"))
			}
		}
	}
}
