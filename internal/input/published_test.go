//go:build unix

package input

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// makeTree makes repositories and links in a new directory.
func makeTree(t *testing.T, repositories []string, links map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	var err error
	for _, name := range repositories {
		repodata := filepath.Join(dir, name, "repodata")
		err = errors.Join(err, os.MkdirAll(repodata, 0o755), os.WriteFile(repodata+"/repomd.xml", nil, 0o644))
	}
	for name, target := range links {
		err = errors.Join(err, os.Symlink(target, filepath.Join(dir, name)))
	}
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestWalk(t *testing.T) {
	type links = map[string]string
	for name, c := range map[string]struct {
		repositories []string
		links        links
		want         []string
	}{
		"nested":           {[]string{"www/os", "www/os/debug"}, nil, []string{"/os", "/os/debug"}},
		"not searched":     {[]string{"www/a", "www/a/Packages/b", "www/a/repodata/b", "www/.git/b"}, nil, []string{"/a"}},
		"Packages outside": {[]string{"www/Packages/a"}, nil, []string{"/Packages/a"}},
		"alias":            {[]string{"www/9", "www/9.1"}, links{"www/9.1/old": "../9"}, []string{"/9", "/9.1", "/9.1/old"}},
		"links upwards":    {[]string{"www/a", "b"}, links{"www/a/x": ".", "www/a/y": "../..", "www/z": "/"}, []string{"/a"}},
		"out and back":     {[]string{"www/a", "b"}, links{"www/b": "../b", "b/back": "../www"}, []string{"/a", "/b"}},
		"links to each other": {
			[]string{"www/a", "www/b"}, links{"www/a/x": "../b", "www/b/y": "../a"}, []string{"/a", "/a/x", "/b", "/b/y"},
		},
	} {
		tree, err := WalkTree(makeTree(t, c.repositories, c.links) + "/www")
		if err != nil || !slices.Equal(tree.Repositories, c.want) {
			t.Errorf("%s: got %q and %v, want %q", name, tree.Repositories, err, c.want)
		}
	}
}

func TestUnreadableDirectoryIsAnError(t *testing.T) {
	if os.Geteuid() == 0 {
		t.Skip("root can read every directory")
	}
	for _, name := range []string{"b", "b/os/repodata"} {
		dir := makeTree(t, []string{"a", "b/os"}, nil)
		locked := filepath.Join(dir, name)
		if err := os.Chmod(locked, 0); err != nil {
			t.Fatal(err)
		}
		if _, err := WalkTree(dir); !errors.Is(err, fs.ErrPermission) {
			t.Errorf("with %s locked, the error is %v", name, err)
		}
		if err := os.Chmod(locked, 0o755); err != nil {
			t.Fatal(err)
		}
	}
}

func TestAFileThatCannotBeReadNeverHidesBehindATree(t *testing.T) {
	wide := func(text string) string { return strings.Join(strings.Split(text, ""), "\x00") + "\x00" }
	for name, c := range map[string]struct {
		data      string
		isRefused bool
	}{
		"large.yaml":  {strings.Repeat("- name: repo\n  path: /c/r\n", 100_000), true},
		"merged.yaml": {"a: &a {x: 1}\nb: &b {y: 1}\nrepos:\n- <<: *a\n  <<: *b\n  path: /c/b\n", true},
		"wide.log":    {wide(`10.0.0.1 - - [01/Jan/2025:00:00:00 +0000] "GET /c/b HTTP/1.1" 200 5` + "\n"), true},
		"wide":        {wide("/c/b\n"), true},
		"latin":       {"/c/caf\xe9\n", true},
		"EULA":        {"\xa9 Acme licence, all rights reserved.\n", false},
	} {
		dir := makeTree(t, []string{"c/a"}, nil)
		if err := os.WriteFile(filepath.Join(dir, name), []byte(c.data), 0o644); err != nil {
			t.Fatal(err)
		}
		_, errSet := Read(Options{}, dir)
		_, errRequests := TreeRequests(Options{}, dir)
		if (errSet != nil) != c.isRefused || (errRequests != nil) != c.isRefused {
			t.Errorf("beside %s, the set gives %v, and the requests give %v", name, errSet, errRequests)
		}
	}
}
