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
		e.IsHidden, e.IsLink = strings.HasPrefix(e.Base, "."), item.Type() == fs.ModeSymlink
		kind := item.Type()
		if e.IsLink {
			kind = targetOf(e.Name)
		}
		switch e.IsDir = kind.IsDir(); {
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

// A Gathering is the contents of the files in a directory, an archive or a Secret.
type Gathering []Content

// Add takes the outcome of reading one file. It passes over a key, and with a note
// a file that has no paths.
func (g *Gathering) Add(f *File, c Content, err error) error {
	switch {
	case err == nil:
		*g = append(*g, c.HeldBy(f.Name))
	case errors.Is(err, ErrOnlyKey):
	case IsPathless(err) && f.Note != nil:
		f.Note(f.Locate(err).Error() + "; skipped")
	case !IsPathless(err):
		return f.Locate(err)
	}
	return nil
}

// Union returns all that was gathered, or the given error if that is nothing.
func (g Gathering) Union(ifNone, advice string) (Content, error) {
	if len(g) == 0 {
		return Content{}, hint.New(ifNone, advice)
	}
	return Union(g)
}
