package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestWrite(t *testing.T) {
	dir := t.TempDir()
	file, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	if err := errors.Join(os.WriteFile(file, []byte("old"), 0o640), os.Chmod(file, 0o640), os.Symlink("file", link)); err != nil {
		t.Fatal(err)
	}
	long := strings.Repeat("new", 100_000)
	for _, c := range []struct {
		failure error
		want    string
	}{{errors.New("failed"), "old"}, {nil, long}} {
		err := Write(link, func(w io.Writer) error {
			_, err := io.WriteString(w, long)
			return errors.Join(err, c.failure)
		})
		data, _ := os.ReadFile(file)
		info, _ := os.Stat(file)
		entries, _ := os.ReadDir(dir)
		if !errors.Is(err, c.failure) || string(data) != c.want || info.Mode().Perm() != 0o640 || len(entries) != 2 {
			t.Errorf("error %v leaves %.10q, mode %v and %d files", err, data, info.Mode(), len(entries))
		}
	}
}

func TestWriteAllLeavesNothingOnFailure(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "parts")
	err := WriteAll(dir, map[string][]byte{"a": {1}, "b": {2}, "c": {3}, "no/such": {4}})
	if _, statErr := os.Stat(dir); err == nil || statErr == nil {
		t.Errorf("error %v, and the directory is there: %v", err, statErr == nil)
	}
}
