//go:build linux

package main

import (
	"maps"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/testkit/testdb"
	"example.com/registry/internal/testkit/testserver"
)

// aptRepositories makes a repository with dists and pool, and a flat one, in the present directory.
const aptRepositories = `
	for name in atool btool flat; do
		mkdir -p src/$name/DEBIAN; chmod 755 src/$name/DEBIAN
		printf 'Package: %s\nVersion: 1\nArchitecture: all\nMaintainer: A <a@example.com>\nDescription: a\n' \
			$name >src/$name/DEBIAN/control
	done
	mkdir -p c/deb/pool/main/{a/atool,b/btool} c/deb/dists/stable/main/binary-amd64 c/flat
	dpkg-deb -Zgzip -b src/atool c/deb/pool/main/a/atool
	dpkg-deb -Zgzip -b src/btool c/deb/pool/main/b/btool
	dpkg-deb -Zgzip -b src/flat c/flat
	(cd c/deb; dpkg-scanpackages pool >dists/stable/main/binary-amd64/Packages)
	(cd c/flat; dpkg-scanpackages . >Packages)
	chmod -R a+rX .
`

// aptSetup gives apt a configuration and a state of its own, so that it reads nothing of the machine's.
const aptSetup = `
	mkdir -p apt/etc/apt/{apt.conf,preferences,sources.list}.d apt/var/{lib/apt/lists,cache/apt/archives}/partial
	touch apt/status
	export APT_CONFIG=$PWD/apt/config LC_ALL=C
	cat >$APT_CONFIG <<-END
		Dir "$PWD/apt";
		Dir::State::status "$PWD/apt/status";
		APT::Architecture "amd64";
		APT::Sandbox::User "$(id -un)";
		Acquire::http::Proxy "DIRECT";
	END
`

func TestSlowTheLogAndTheErrorsOfRealAptAreRead(t *testing.T) {
	testdb.NeedSQLite(t)
	needs(t, "apt-get", "dpkg-deb", "dpkg-scanpackages")
	t.Parallel()
	s, server := newSite(t), testserver.New(t, testserver.Nginx)
	s.want(s.shell("mkdir "+server.Path("files")+"; cd "+server.Path("files")+aptRepositories), exitDone, "")
	server.Start(`http {` + testserver.NginxPaths + `
		access_log @DIR@/access.log;
		server { listen @ADDRESS@; root @DIR@/files; location /c/paid/ { return 403; } }
	}`)
	const sources = "apt/etc/apt/sources.list"
	start := "deb [trusted=yes] http://" + server.Address
	s.write(sources, start+"/c/deb stable main\n"+start+"/c/flat ./\n")
	s.want(s.shell(aptSetup+"apt-get update; apt-get download atool btool flat"), exitDone, "")
	await(t, "the downloads in the log", 20*time.Millisecond, func() bool {
		return strings.Count(server.Read("access.log"), "_all.deb ") == 3
	})
	s.write("access.log", server.Read("access.log"))

	s.write("old.txt", "/c/deb\n/c/flat\n")
	repositories := map[string]bool{}
	for _, row := range parse[[]verdictRow](s, s.run("check", "old.txt", "--requests", "access.log", "--format", "json")) {
		repositories[row.Repository] = true
	}
	if !maps.Equal(repositories, map[string]bool{"/c/deb": true, "/c/flat": true}) {
		t.Errorf("got the repositories %v from:\n%s", repositories, server.Read("access.log"))
	}
	for kept := range repositories {
		s.write("new.txt", kept+"\n")
		s.want(s.shell(trafficGate+"--requests access.log"), exitNo, "")
	}

	s.write(sources, start+"/c/paid stable main\n")
	said := s.want(s.shell(aptSetup+"apt-get update 2>&1"), 100, "")
	progress, _, _ := strings.Cut(said, "\nReading package lists")
	for _, text := range []string{said, progress} {
		o := s.try("check", "old.txt", "--requests", s.write("error.txt", text), "--format", "json")
		rows := parse[[]verdictRow](s, s.want(o, exitNo, ""))
		if len(rows) != 1 || rows[0].Repository != "/c/paid" || !maps.Equal(rows[0].Statuses, map[string]int{"403": 1}) {
			t.Errorf("got %+v from:\n%s", rows, text)
		}
	}
}
