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

	unlinked map[string]repositoryFiles // of each repository whose directory is reached without a link
}

// repositoryFiles are the real directory of a repository, and the names of its indexes in there.
type repositoryFiles struct {
	dir     string
	indexes []string
}

// IsLinked reports whether a server serves a repository only if it follows links. A link directly in the tree
// does not count if it leads out, since it stands for the server's root.
func (t Tree) IsLinked(repository string) bool {
	files := t.unlinked[repository]
	return !slices.ContainsFunc(files.indexes, func(index string) bool { return hasNoLink(files.dir, index) })
}

// WalkTree finds every repository of packages or files, under each name that leads to it.
// With an error it returns what it had found by then.
func WalkTree(dir string) (Tree, error) {
	s := survey{Tree: Tree{unlinked: map[string]repositoryFiles{}}, isMet: map[string]bool{}}
	root := source.Options{}.Open(dir).OnDisk()
	err := root.Walk(s.visit)
	return s.Tree, err
}

// A survey is a Tree that is being filled.
type survey struct {
	Tree
	directories int
	isMet       map[string]bool // the links to directories, by their own places on disk
	repeats     int             // how often such a link was met again, by another way
}

// maxRepeatedLinks bounds the links that are reached through other links, whose ways can multiply without end.
const maxRepeatedLinks = 20_000

// visit records what is found at one place, and returns the places below it where repositories may be.
func (s *survey) visit(p *source.Place) ([]*source.Place, error) {
	if p.IsLink && !p.IsDir {
		return nil, s.checkLink(p)
	}
	if p.IsLink {
		if err := s.countLink(p); err != nil {
			return nil, err
		}
		if leadsUpward(p) {
			s.UpwardLinks = append(s.UpwardLinks, p.Path)
			return nil, nil
		}
	}
	if s.directories++; s.directories > pathset.MaxPaths {
		return nil, hint.Add(fmt.Errorf("it has more than %d directories, counting each way to them", pathset.MaxPaths),
			"name a directory further down, or remove links that lead to each other's directories")
	}
	p.Name = p.Real // the system follows only so many links in one name
	children, err := p.WantedChildren(mattersInTree)
	if err != nil {
		return nil, errUnreadable(p.Path, err)
	}
	found, own, err := recognise(p, children)
	if found != nil {
		s.Repositories = append(s.Repositories, p.Path)
		if isReachedWithoutLink(p) {
			s.unlinked[p.Path] = repositoryFiles{p.Real, found}
		}
	}
	return slices.DeleteFunc(children, func(child *source.Place) bool {
		return !child.IsDir && !child.IsLink || slices.Contains(own, child.Base)
	}), err
}

// indexFiles make a repository of the directory that has one: a flat one of Debian's, or one of Pulp's for files.
var indexFiles = []string{
	"InRelease", "Packages", "Packages.gz", "Packages.xz", "Packages.bz2", "Packages.zst", "Packages.lz4",
	"Packages.lzma", "PULP_MANIFEST",
}

func mattersInTree(e fs.DirEntry) bool {
	isPlace := e.IsDir() || e.Type() == fs.ModeSymlink
	return isPlace && !strings.HasPrefix(e.Name(), ".") || slices.Contains(indexFiles, e.Name())
}

// isReachedWithoutLink reports whether no link lies on the way from the server's root to a directory.
func isReachedWithoutLink(dir *source.Place) bool {
	for p := dir; p.Parent != nil; p = p.Parent {
		isRoot := p.Parent.Parent == nil && !strings.HasPrefix(p.Real, source.Join(p.Parent.Real, ""))
		if p.IsLink && !isRoot {
			return false
		}
	}
	return true
}

// hasNoLink reports whether no link lies on the way from a directory to a file below it.
func hasNoLink(dir, file string) bool {
	for name := file; name != "."; name = filepath.Dir(name) {
		if info, err := os.Lstat(filepath.Join(dir, name)); err != nil || info.Mode().Type() == fs.ModeSymlink {
			return false
		}
	}
	return true
}

// recognise returns the indexes that make a repository of a directory. It also names the repository's own
// directories, which hold no other.
func recognise(dir *source.Place, children []*source.Place) (found, own []string, _ error) {
	for _, child := range children {
		var indexes, parts []string
		switch {
		case child.Base == "repodata":
			indexes, parts = []string{"repodata/repomd.xml"}, []string{"repodata", "Packages"}
		case child.Base == "dists" && child.IsDir:
			var err error
			if indexes, err = suiteIndexes(child, "dists", maxSuiteDepth); err != nil {
				return nil, nil, err
			}
			parts = []string{"dists", "pool"}
		case slices.Contains(indexFiles, child.Base) && !strings.HasPrefix(dir.Base, "binary-"): // a part of a suite
			indexes = []string{child.Base}
		}
		files, err := filesAmong(dir, indexes)
		if err != nil {
			return nil, nil, err
		}
		if files != nil {
			found, own = append(found, files...), append(own, parts...)
		}
	}
	return found, own, nil
}

// maxSuiteDepth is how many segments the name of a Debian suite may have. The name buster/updates has two.
const maxSuiteDepth = 3

// suiteIndexes returns the names that the index of a suite could have below a directory with the given name.
func suiteIndexes(dir *source.Place, name string, depth int) (indexes []string, _ error) {
	suites, err := dir.WantedChildren(mattersInTree)
	if err != nil {
		return nil, errUnreadable(dir.Path, err)
	}
	for _, suite := range suites {
		if !suite.IsDir && !suite.IsLink {
			continue
		}
		suiteName := name + "/" + suite.Base
		indexes = append(indexes, suiteName+"/Release", suiteName+"/InRelease")
		own, err := filesAmong(suite, []string{"Release", "InRelease"})
		if err != nil {
			return nil, err
		}
		if own == nil && suite.IsDir && depth > 1 {
			nested, err := suiteIndexes(suite, suiteName, depth-1)
			if err != nil {
				return nil, err
			}
			indexes = append(indexes, nested...)
		}
	}
	return indexes, nil
}

// countLink fails once links to directories have been met again too often.
func (s *survey) countLink(link *source.Place) error {
	place := source.Join(link.Parent.Real, link.Base)
	if s.isMet[place] {
		s.repeats++
	}
	s.isMet[place] = true
	if s.repeats > maxRepeatedLinks {
		return hint.Add(fmt.Errorf("its links lead to other links more than the limit of 20,000 times, as at %q", link.Path),
			"name a directory further down, or remove links that lead to each other's directories")
	}
	return nil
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

func filesAmong(dir *source.Place, names []string) (files []string, _ error) {
	for _, name := range names {
		info, err := os.Stat(filepath.Join(dir.Real, name))
		switch {
		case isAbsent(err):
		case err != nil:
			return nil, errUnreadable(dir.Path+"/"+name, err)
		case info.Mode().IsRegular():
			files = append(files, name)
		}
	}
	return files, nil
}

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

func errUnreadable(path string, err error) error {
	err = fmt.Errorf("cannot read %q in it: %w", cmp.Or(path, "/"), cmp.Or(errors.Unwrap(err), err))
	return hint.Add(err, "a repository may be there, so repair the permissions or the link, or move it out")
}
