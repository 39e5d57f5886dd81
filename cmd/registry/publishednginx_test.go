//go:build linux

package main

import (
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
)

func TestSlowUnusedAgreesWithTheExampleNginx(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s, ca := newSite(t), testcert.NewAuthority(t)
	server := servedExample(t, ca, servedGuard(s, ca))
	for _, repository := range []string{"/c/9/os", "/c/c++/os", "/c/g++/os", "/c/é/os", "/c/other/os"} {
		server.Write("cdn"+repository+"/repodata/repomd.xml", "index")
	}
	for link, target := range map[string]string{
		"9Server": "9", "leaf/os": "../9/os", "data/os/repodata": "../../9/os/repodata",
		"index/os/repodata/repomd.xml": "../../../9/os/repodata/repomd.xml",
	} {
		name := server.Path("cdn/c/" + link)
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil || os.Symlink(target, name) != nil {
			t.Fatal(name, err)
		}
	}
	granted := []string{
		"/c/9/os", "/c/9Server/os", "/c/leaf/os", "/c/data/os", "/c/index/os", "/c/c%2B%2B/os", "/c/g++/os", "/c/é/os",
		"/c/10/os",
	}
	list := s.write("granted.txt", strings.Join(granted, "\n"))
	o := s.try("check", list, "--unused", "--requests", server.Path("cdn"), "--format", "json")
	unused := parse[[]contract.UnusedPath](t, s.want(o, exitNo, "--links"))

	client, served := servedClient(ca, servedHolder(t, ca, granted...)), 0
	for _, path := range granted {
		baseURL := must(url.Parse(path)).EscapedPath() // as a client reads it from its .repo file
		status, _ := server.Get(client, baseURL+"/repodata/repomd.xml")
		isUnused := slices.ContainsFunc(unused, func(u contract.UnusedPath) bool { return u.Path == path })
		if isUnused == (status == http.StatusOK) {
			t.Errorf("nginx answers %d for %s, and the unused paths are %v", status, path, unused)
		}
		if status == http.StatusOK {
			served++
		}
	}
	if served != 3 {
		t.Errorf("nginx served %d of the paths", served)
	}
}
