package source

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"example.com/registry/internal/base/hint"
)

// List returns the files directly in a directory, and its subdirectories, but for hidden ones.
func (f *File) List() (files []*File, directories []string, _ error) {
	entries, err := os.ReadDir(f.Name)
	if err != nil {
		return nil, nil, hint.Add(errors.Unwrap(err), "check the directory's permissions")
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		inner := f.Inner(Join(f.Name, entry.Name()))
		if info, err := os.Stat(inner.Name); err == nil && !info.Mode().IsRegular() {
			inner.Notef("skipped: only the files directly in a directory are read")
			if info.IsDir() {
				directories = append(directories, inner.Name)
			}
			continue
		}
		files = append(files, inner)
	}
	return files, directories, nil
}

// ErrSkipped returns the error of a check whose input has subdirectories with paths, or else nil.
func ErrSkipped(directories []string) error {
	if directories == nil {
		return nil
	}
	return hint.Add(fmt.Errorf("not all was examined: there are paths in %s", hint.Some(directories)),
		"only the files directly in a directory are read: move those up, or move the subdirectory out")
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
		*g = append(*g, c)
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
