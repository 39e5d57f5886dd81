package input

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/registry/internal/app/input/catalog"
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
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
	files, err := topFiles(f)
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

// topFiles returns the visible files directly in a directory. It notes what else there may hold
// paths that those lack, or for a check fails on it.
func topFiles(f *source.File) (files []*source.File, _ error) {
	entries, err := f.List(os.DirFS(f.Name))
	if err != nil {
		return nil, err
	}
	w := newWalker()
	dir := resolved(f.Name)
	w.isEntered[dir] = true
	var others []source.Entry
	for _, e := range entries {
		if e.IsDir || e.IsHidden {
			others = append(others, e)
			continue
		}
		files = append(files, e.File)
		w.visitEntry(e, false, dir)
	}
	var skipped []string
	for _, e := range others {
		seen := len(w.files)
		quiet := e
		quiet.File = Options{}.Open(e.Name)
		w.visitEntry(quiet, false, dir)
		hasPaths := slices.ContainsFunc(w.files[seen:], mayHavePaths)
		if hasPaths {
			skipped = append(skipped, e.Name)
		}
		if hasPaths || !e.IsHidden {
			e.Notef("skipped: only the visible files directly in a directory are read")
		}
	}
	if skipped != nil && f.NeedsAll {
		err := fmt.Errorf("not all was examined: there are paths in %s", phrase.Some(skipped, 10))
		return nil, hint.Add(err,
			"only the visible files directly in a directory are read: make those such, or move them out")
	}
	return files, nil
}

// mayHavePaths reports a recipe, a file with paths, or one that cannot be read. Hidden files are
// mostly the settings of other tools, so they count only if they are named as ours are.
func mayHavePaths(file Walked) bool {
	base := filepath.Base(file.Name)
	extension := filepath.Ext(base)
	isNamedLikeOurs := extension == ".txt" || extension == catalog.RecipeExtension || isNamedLikePacked(file.Name)
	isScratch := strings.HasPrefix(base, "._") || strings.HasPrefix(base, ".#") // of macOS, and of Emacs
	if file.IsHidden && !isNamedLikeOurs || isScratch || catalog.IsAboutDirectory(strings.TrimSuffix(base, extension)) {
		return false
	}
	_, err := Read(Options{}, file.Name)
	isList := extension == ".txt" && !source.IsPathless(err) // though it may be damaged
	return err == nil || isList || extension == catalog.RecipeExtension || errors.Is(err, fs.ErrPermission)
}

// SetFiles returns the names of the files in a directory that import would take for sets.
func SetFiles(dir string) (names []string, _ error) {
	entries, err := Options{}.Open(dir).List(os.DirFS(dir))
	for _, e := range entries {
		if !e.IsDir && !e.IsHidden && !catalog.IsAboutDirectory(stem(e.Base)) && !source.IsKeyFile(e.Base) {
			names = append(names, e.Base)
		}
	}
	return names, err
}
