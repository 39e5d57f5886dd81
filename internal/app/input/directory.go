package input

import (
	"errors"
	"io/fs"

	"example.com/registry/internal/app/input/catalog"
	"example.com/registry/internal/app/input/source"
)

// readDirectory reads an unpacked manifest, or else the union of a directory's files.
func readDirectory(f *source.File) (Content, error) {
	m, err := catalog.UnpackedManifest(f, f.Name)
	if err != nil {
		return Content{}, err
	}
	if m != nil {
		return m.Union()
	}
	files, err := f.List()
	if err != nil {
		return Content{}, err
	}
	var parts source.Gathering
	for _, inner := range files {
		c, err := readFile(inner, inner.Name)
		if errors.Is(err, fs.ErrPermission) && source.IsKeyFile(inner.Name) {
			continue
		}
		if err := parts.Add(inner, c, err); err != nil {
			return Content{}, err
		}
	}
	return parts.Union("the directory has no files with content", "name a directory of certificates, lists or blobs")
}
