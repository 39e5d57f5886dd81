package input

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"example.com/registry/internal/input/source"
	"example.com/registry/internal/phrase"
)

// readDirectory reads a tree, an unpacked manifest, or else the union of a directory's files.
func readDirectory(f *source.File) (Content, error) {
	tree, err := readableTree(f, func(file string) bool { return hasContent(f.Options, file) })
	if err != nil {
		return Content{}, err
	}
	if tree.Repositories != nil {
		return readTree(f, tree.Repositories)
	}
	m, err := UnpackedManifest(f, f.Name)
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
	var recipes []string
	for _, inner := range files {
		c, err := readFile(inner, inner.Name)
		if errors.Is(err, fs.ErrPermission) && source.IsKeyFile(inner.Name) {
			continue
		}
		if errors.Is(err, errRecipe) {
			recipes = append(recipes, filepath.Base(inner.Name))
			continue
		}
		isOmitted, refusal := omitPathless(inner, err)
		if !isOmitted && refusal == nil {
			refusal = parts.Add(inner, c, err)
		}
		if refusal != nil {
			return Content{}, refusal
		}
	}
	if err := omitRecipes(f, recipes); err != nil {
		return Content{}, err
	}
	return parts.Union("the directory has no files with content", "name a directory of certificates, lists or blobs")
}

// topFiles returns the visible files directly in a directory. Whatever else there may hold
// paths that those files lack is an omission.
func topFiles(f *source.File) (files []*source.File, _ error) {
	entries, err := f.List(os.DirFS(f.Name))
	if err != nil {
		return nil, err
	}
	found, dir := newFoundFiles(), f.OnDisk()
	found.isEntered[dir.Real] = true
	var others []source.Entry
	for _, e := range entries {
		if e.IsDir || e.IsHidden {
			others = append(others, e)
			continue
		}
		if leftover.MatchString(e.Base) {
			if err := omitLeftover(e); err != nil {
				return nil, err
			}
			continue
		}
		files = append(files, e.File)
		found.addBelow(dir.Child(e))
	}
	var skipped []string
	for _, e := range others {
		seen := len(found.files)
		quiet := e
		quiet.File = Options{}.Open(e.Name)
		found.addBelow(dir.Child(quiet))
		if slices.ContainsFunc(found.files[seen:], func(file Walked) bool { return mayHavePaths(file, e.Base) }) {
			skipped = append(skipped, e.Name)
		}
	}
	if skipped == nil {
		return files, nil
	}
	fact := "skipped " + phrase.Some(skipped, 10) + ", where there may be paths: " + onlyVisible
	return files, f.Omit(0, fact, "name the files that you mean, make them visible in the directory, or move them out")
}

const onlyVisible = "only the visible files directly in a directory are read"

// SetFiles returns the names of the files in a directory that import would take for sets.
func SetFiles(dir string) (names []string, _ error) {
	entries, err := Options{}.Open(dir).ListAll(os.DirFS(dir))
	for _, e := range entries {
		isVisibleFile := !e.IsDir && !e.IsHidden && !e.IsStream
		if isVisibleFile && !IsAboutDirectory(stem(e.Base)) && !source.IsKeyFile(e.Base) {
			names = append(names, e.Base)
		}
	}
	return names, err
}
