package source

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/registry/internal/base/hint"
)

// An Entry is a file or a subdirectory, or a link to one.
type Entry struct {
	*File
	Base                    string
	IsDir, IsHidden, IsLink bool
}

// versionControl has the names of what is never looked at. It holds old copies of everything.
var versionControl = []string{".git", ".hg", ".svn", ".bzr", ".jj"}

// List returns what is in the directory f, whose files are given. All directories are read here, on
// disk or in an archive. It leaves out version control's own and, with a note, devices and pipes,
// which may never end.
func (f *File) List(files fs.FS) (entries []Entry, _ error) {
	listed, err := fs.ReadDir(files, ".")
	if err != nil {
		return nil, hint.Add(cmp.Or(errors.Unwrap(err), err), "check the directory's permissions")
	}
	for _, item := range listed {
		e := Entry{File: f.Inner(Join(f.Name, item.Name())), Base: item.Name()}
		e.IsHidden = strings.HasPrefix(e.Base, ".")
		e.IsLink = item.Type() == fs.ModeSymlink
		kind := item.Type()
		if e.IsLink {
			kind = targetOf(e.Name)
		}
		e.IsDir = kind.IsDir()
		switch {
		case slices.Contains(versionControl, e.Base):
		case e.IsDir || kind.IsRegular():
			entries = append(entries, e)
		default:
			e.Notef("skipped, being no regular file")
		}
	}
	return entries, nil
}

// targetOf returns the type of what a link leads to. One to nowhere counts as a file, which then fails to read.
func targetOf(link string) fs.FileMode {
	info, err := os.Stat(link)
	if err != nil {
		return 0
	}
	return info.Mode().Type()
}

// Join names a file in a directory. Unlike filepath.Join, it leaves ".." alone.
func Join(dir, name string) string {
	const separator = string(filepath.Separator)
	return strings.TrimPrefix(strings.TrimSuffix(dir, separator)+separator+name, "."+separator)
}
