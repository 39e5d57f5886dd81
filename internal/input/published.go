package input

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

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
	"example.com/registry/pathset"
)

// This file finds the repositories in a directory, as a web server would serve them.

// A Tree is what was found in a directory. Its paths are relative to the directory, and start with a slash.
type Tree struct {
	Repositories []string // "" is the directory itself
	BrokenLinks  []string
	UpwardLinks  []string // which lead to a directory above them, and are not followed
}

// WalkTree finds every directory that has repodata/repomd.xml, under each name that leads to it.
// With an error it returns what it had found by then.
func WalkTree(dir string) (Tree, error) {
	var s survey
	root := source.Options{}.Open(dir).OnDisk()
	err := root.Walk(s.visit)
	return s.Tree, err
}

// A survey is a Tree that is being filled.
type survey struct {
	Tree
	directories int
}

// visit records what is found at one place, and returns the places below it where repositories may be.
func (s *survey) visit(p *source.Place) ([]*source.Place, error) {
	switch {
	case p.IsLink && !p.IsDir:
		return nil, s.checkLink(p)
	case p.IsLink && leadsUpward(p):
		s.UpwardLinks = append(s.UpwardLinks, p.Path)
		return nil, nil
	}
	if s.directories++; s.directories > pathset.MaxPaths {
		return nil, hint.Add(fmt.Errorf("it has more than %d directories, counting each way to them", pathset.MaxPaths),
			"name a directory further down, or remove links that lead to each other's directories")
	}
	p.Name = p.Real // the system follows only so many links in one name
	children, err := p.Children()
	if err != nil {
		return nil, errUnreadable(p.Path, err)
	}
	isRepository, err := hasIndex(p.Real, children)
	if err != nil {
		return nil, errUnreadable(p.Path+"/repodata/repomd.xml", err)
	}
	if isRepository {
		s.Repositories = append(s.Repositories, p.Path)
	}
	return slices.DeleteFunc(children, func(child *source.Place) bool {
		return !child.IsDir && !child.IsLink || isRepository && (child.Base == "Packages" || child.Base == "repodata")
	}), nil
}

// checkLink records a link that leads nowhere, and fails on a link whose target cannot be examined.
func (s *survey) checkLink(link *source.Place) error {
	_, err := os.Stat(link.Name)
	switch {
	case isAbsent(err):
		s.BrokenLinks = append(s.BrokenLinks, link.Path)
	case err != nil:
		return errUnreadable(link.Path, err)
	}
	return nil
}

// leadsUpward reports whether a link's target contains that link, or another link on the way to it.
func leadsUpward(link *source.Place) bool {
	target := source.Join(link.Real, "")
	for p := link; p.Parent != nil; p = p.Parent {
		if p.IsLink && strings.HasPrefix(source.Join(p.Parent.Real, ""), target) {
			return true
		}
	}
	return false
}

// hasIndex reports whether a directory with the given children is a repository.
func hasIndex(dir string, children []*source.Place) (bool, error) {
	if !slices.ContainsFunc(children, func(p *source.Place) bool { return p.Base == "repodata" }) {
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
