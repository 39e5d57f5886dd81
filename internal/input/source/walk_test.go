//go:build unix

package source

import (
	"errors"
	"os"
	"slices"
	"testing"
	"testing/fstest"
)

// walked returns the path of each place below start. It enters a directory on disk only once.
func walked(t *testing.T, start *Place) (paths []string) {
	t.Helper()
	isEntered := map[string]bool{}
	err := start.Walk(func(p *Place) ([]*Place, error) {
		paths = append(paths, p.Path)
		if !p.IsDir || p.Real != "" && isEntered[p.Real] {
			return nil, nil
		}
		isEntered[p.Real] = true
		return p.Children()
	})
	if err != nil {
		t.Fatal(err)
	}
	return paths[1:]
}

func TestAWalkIsTheSameInAnArchiveAndOnDisk(t *testing.T) {
	files, dir := fstest.MapFS{"a/b/c": {}, "a/.hidden": {}, "a/.git/config": {}, "z": {}}, t.TempDir()
	want := []string{"/a", "/a/.hidden", "/a/b", "/a/b/c", "/z"}
	if got := walked(t, Options{}.Open("in.zip").InArchive(files)); !slices.Equal(got, want) {
		t.Errorf("the archive has %q", got)
	}
	if err := errors.Join(os.CopyFS(dir, files), os.Symlink("a/b/..", dir+"/zlink")); err != nil {
		t.Fatal(err)
	}
	if got := walked(t, Options{}.Open(dir).OnDisk()); !slices.Equal(got, append(want, "/zlink")) {
		t.Errorf("the directory has %q", got)
	}
}
