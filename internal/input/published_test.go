//go:build unix

package input

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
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
