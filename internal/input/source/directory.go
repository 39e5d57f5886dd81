package source

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
)

// An Entry is a file or a subdirectory, or a link to one.
type Entry struct {
	*File
	Base                    string
	IsDir, IsHidden, IsLink bool
	IsStream                bool // it is a device or a pipe, which may never end
}

// versionControl has the names of what is never looked at. It holds old copies of everything.
var versionControl = []string{".git", ".hg", ".svn", ".bzr", ".jj"}

// IsVersionControl reports whether a file or a directory of this name is never looked at.
func IsVersionControl(name string) bool { return slices.Contains(versionControl, name) }

// List returns what can be read in the directory f, whose files are given. Devices and pipes are omissions.
func (f *File) List(files fs.FS) ([]Entry, error) {
	entries, err := f.ListAll(files)
	for _, e := range entries {
		if e.IsStream && err == nil {
			err = e.Omit(0, "skipped, being no regular file", "save its content as a file, or move it away")
		}
	}
	return slices.DeleteFunc(entries, func(e Entry) bool { return e.IsStream }), err
}

// ListAll is like List, and returns devices and pipes too. All directories are read here, on disk or in an
// archive. It leaves out version control's own files, and sockets and links to the null device, which hold nothing.
func (f *File) ListAll(files fs.FS) ([]Entry, error) { return f.listWanted(files, wantAll) }

func wantAll(fs.DirEntry) bool { return true }

func (f *File) listWanted(files fs.FS, isWanted func(fs.DirEntry) bool) (entries []Entry, _ error) {
	listed, err := fs.ReadDir(files, ".")
	if err != nil {
		return nil, hint.Add(cmp.Or(errors.Unwrap(err), err), "check the directory's permissions")
	}
	for _, item := range listed {
		if !isWanted(item) {
			continue
		}
		e := Entry{File: f.Inner(Join(f.Name, item.Name())), Base: item.Name()}
		e.IsHidden = strings.HasPrefix(e.Base, ".")
		e.IsLink = item.Type() == fs.ModeSymlink
		kind := item.Type()
		if e.IsLink {
			kind = targetOf(e.Name)
		}
		e.IsDir = kind.IsDir()
		e.IsStream = !e.IsDir && !kind.IsRegular()
		switch {
		case IsVersionControl(e.Base):
		case kind == fs.ModeSocket || e.IsStream && isNullDevice(e.Name):
			e.Notef("skipped, being no regular file")
		default:
			entries = append(entries, e)
		}
	}
	return entries, nil
}

func isNullDevice(name string) bool {
	info, err := os.Stat(name)
	null, nullErr := os.Stat(os.DevNull)
	return err == nil && nullErr == nil && os.SameFile(info, null)
}

// targetOf returns the type of a link's target. A link to nowhere counts as a file, so that reading it gives
// an error.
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
