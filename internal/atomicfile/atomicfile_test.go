package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestWrite(t *testing.T) {
	dir := t.TempDir()
	file, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	if err := errors.Join(os.WriteFile(file, []byte("old"), 0o640), os.Chmod(file, 0o640),
		os.Symlink("file", link)); err != nil {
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

func TestDirLeavesNothingOnFailure(t *testing.T) {
	name := filepath.Join(t.TempDir(), "parts")
	dir, err := OpenDir(name)
	if err != nil {
		t.Fatal(err)
	}
	if dir.Stage("a", []byte{1}) != nil || dir.Stage("no/such", []byte{2}) == nil {
		t.Error("only the second file should fail")
	}
	dir.Close()
	if _, err := os.Stat(name); err == nil {
		t.Error("the directory is still there")
	}
}

func TestCreateLosesARaceWithoutReplacing(t *testing.T) {
	name := filepath.Join(t.TempDir(), "file")
	err := Create(name, func(string) error { return os.WriteFile(name, []byte("theirs"), 0o600) })
	if data, _ := os.ReadFile(name); !errors.Is(err, fs.ErrExist) || string(data) != "theirs" {
		t.Errorf("error %v leaves %q", err, data)
	}
}
