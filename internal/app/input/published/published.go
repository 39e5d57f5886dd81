// Package published finds the repositories in a directory, as a web server would serve them.
package published

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/realpath"
	"example.com/registry/pathset"
)

// A Tree is what was found in a directory. Its paths are relative to the directory, and start with a slash.
type Tree struct {
	Repositories []string // "" is the directory itself
	BrokenLinks  []string
	UpwardLinks  []string // which lead to a directory above them, and are not followed
}

// Walk finds every directory that has repodata/repomd.xml, under each name that leads to it.
// With an error it returns what it had found by then.
func Walk(dir string) (Tree, error) {
	var w walker
	root, err := realpath.Resolve(dir)
	if err != nil {
		return Tree{}, errUnreadable("", err)
	}
	err = w.visit(root, "")
	return w.Tree, err
}

type walker struct {
	Tree
	linkDirs []string // the directories that hold the links by which the walk came to where it is
	visits   int
}

// visit walks the directory that is served as path. Dir is its name on disk, without links.
func (w *walker) visit(dir, path string) error {
	if w.visits++; w.visits > pathset.MaxPaths {
		return hint.Add(fmt.Errorf("it has more than %d directories, counting each way to them", pathset.MaxPaths),
			"name a directory further down, or remove links that lead to each other's directories")
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return errUnreadable(path, err)
	}
	isRepository, err := hasIndex(dir, entries)
	if err != nil {
		return errUnreadable(path+"/repodata/repomd.xml", err)
	}
	if isRepository {
		w.Repositories = append(w.Repositories, path)
	}
	for _, entry := range entries {
		name := entry.Name()
		switch {
		case source.IsVersionControl(name):
		case isRepository && (name == "Packages" || name == "repodata"):
		case entry.IsDir():
			err = w.visit(source.Join(dir, name), path+"/"+name)
		case entry.Type() == fs.ModeSymlink:
			err = w.follow(dir, name, path+"/"+name)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// follow walks the directory that a link leads to, unless that lies above the link on any part of the way here.
func (w *walker) follow(dir, name, path string) error {
	link := source.Join(dir, name)
	info, err := os.Stat(link)
	switch {
	case isAbsent(err):
		w.BrokenLinks = append(w.BrokenLinks, path)
		return nil
	case err != nil:
		return errUnreadable(path, err)
	case !info.IsDir():
		return nil
	}
	target, err := realpath.Resolve(link)
	if err != nil {
		return errUnreadable(path, err)
	}
	w.linkDirs = append(w.linkDirs, dir)
	defer func() { w.linkDirs = w.linkDirs[:len(w.linkDirs)-1] }()
	isInTarget := func(d string) bool { return strings.HasPrefix(source.Join(d, ""), source.Join(target, "")) }
	if slices.ContainsFunc(w.linkDirs, isInTarget) {
		w.UpwardLinks = append(w.UpwardLinks, path)
		return nil
	}
	return w.visit(target, path)
}

// hasIndex reports whether a directory with the given entries is a repository.
func hasIndex(dir string, entries []fs.DirEntry) (bool, error) {
	if !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() == "repodata" }) {
		return false, nil
	}
	info, err := os.Stat(filepath.Join(dir, "repodata", "repomd.xml"))
	if isAbsent(err) {
		return false, nil
	}
	return err == nil && info.Mode().IsRegular(), err
}

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

func errUnreadable(path string, err error) error {
	err = fmt.Errorf("cannot read %q in it: %w", cmp.Or(path, "/"), cmp.Or(errors.Unwrap(err), err))
	return hint.Add(err, "a repository may be there, so repair the permissions or the link, or move it out")
}
