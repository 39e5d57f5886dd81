package input

import (
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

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
	files, directories, err := f.List()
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
	c, err := parts.Union("the directory has no files with content", "name a directory of certificates, lists or blobs")
	c.Skipped = withPaths(directories)
	return c, err
}

// withPaths returns those of the directories that hold, at any depth, a recipe, a file
// with paths, or anything that cannot be read.
func withPaths(directories []string) []string {
	var found []string
	for _, dir := range directories {
		if slices.ContainsFunc(Walk(Options{}, []string{dir}), mayHavePaths) {
			found = append(found, dir)
		}
	}
	return found
}

func mayHavePaths(file Walked) bool {
	base := filepath.Base(file.Name)
	extension := filepath.Ext(base)
	if strings.HasPrefix(base, ".") || catalog.IsAboutDirectory(strings.TrimSuffix(base, extension)) {
		return false
	}
	_, err := Read(Options{}, file.Name)
	isList := extension == ".txt" && !source.IsPathless(err) // though it may be damaged
	return err == nil || isList || extension == catalog.RecipeExtension || errors.Is(err, fs.ErrPermission)
}
