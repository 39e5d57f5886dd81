package input

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"example.com/registry/internal/base/hint"
)

// readDirectory reads an unpacked manifest, or else the union of a directory's files.
func (f *file) readDirectory() (Content, error) {
	m, err := f.unpackedManifest(f.name)
	if err != nil {
		return Content{}, err
	}
	if m != nil {
		return m.read()
	}
	files, err := f.list()
	if err != nil {
		return Content{}, err
	}
	var parts gathering
	for _, inner := range files {
		c, err := inner.read(inner.name)
		if errors.Is(err, fs.ErrPermission) && isKeyFile(inner.name) {
			continue
		}
		if err := parts.add(inner, c, err); err != nil {
			return Content{}, err
		}
	}
	return parts.union("the directory has no files with content", "name a directory of certificates, lists or blobs")
}

func isKeyFile(name string) bool { return strings.HasSuffix(name, "-key.pem") }

// list returns the files directly in a directory, but for hidden ones.
func (f *file) list() (files []*file, _ error) {
	entries, err := os.ReadDir(f.name)
	if err != nil {
		return nil, hint.Add(errors.Unwrap(err), "check the directory's permissions")
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		inner := f.inner(join(f.name, entry.Name()))
		if info, err := os.Stat(inner.name); err == nil && !info.Mode().IsRegular() {
			inner.note("skipped: only the files directly in a directory are read")
			continue
		}
		files = append(files, inner)
	}
	return files, nil
}

// join names a file in a directory. Unlike filepath.Join, it leaves ".." alone.
func join(dir, name string) string {
	const separator = string(filepath.Separator)
	return strings.TrimPrefix(strings.TrimSuffix(dir, separator)+separator+name, "."+separator)
}

// A gathering is the contents of the files in a directory, an archive or a Secret.
type gathering []Content

// add takes the outcome of reading one file. It passes over a key, and with a note
// a file that has no paths.
func (g *gathering) add(f *file, c Content, err error) error {
	switch {
	case err == nil:
		*g = append(*g, c)
	case errors.Is(err, errOnlyKey):
	case isPathless(err) && f.Note != nil:
		f.Note(f.locate(err).Error() + "; skipped")
	case !isPathless(err):
		return f.locate(err)
	}
	return nil
}

func (g gathering) union(ifNone, advice string) (Content, error) {
	if len(g) == 0 {
		return Content{}, hint.New(ifNone, advice)
	}
	return union(g)
}
