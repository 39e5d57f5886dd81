package input

import (
	"path/filepath"

	"example.com/registry/internal/input/source"
)

// Walked describes a file that was named, or else found in a directory.
type Walked struct {
	Name     string
	IsNamed  bool
	IsStream bool     // it is a device or a pipe in a directory, and must not be opened
	Dirs     []string // the directories that have it, perhaps through a link
}

// Walk returns the files at or below the given names. A file that is reached twice, as in the mount of a
// Kubernetes Secret, is returned once. Walk reports no errors, and leaves whatever cannot be listed or read
// to [ReadPacked].
func Walk(o Options, names []string) []Walked {
	found := newFoundFiles()
	for _, name := range names {
		found.addBelow(o.Open(name).OnDisk())
	}
	return found.files
}

// foundFiles collects the files of some walks, each file once.
type foundFiles struct {
	files     []Walked
	indexes   map[string]int // in files, by their resolved names
	isEntered map[string]bool
}

func newFoundFiles() *foundFiles {
	return &foundFiles{indexes: map[string]int{}, isEntered: map[string]bool{}}
}

// addBelow adds the files at or below start. A manifest, or a directory that cannot be listed, counts as a file.
func (found *foundFiles) addBelow(start *source.Place) {
	_ = start.Walk(func(p *source.Place) ([]*source.Place, error) { return found.visit(p), nil }) // no visit fails
}

func (found *foundFiles) visit(p *source.Place) []*source.Place {
	if !p.IsDir || HasManifest(p.Name) {
		found.add(p)
		return nil
	}
	if found.isEntered[p.Real] {
		return nil
	}
	found.isEntered[p.Real] = true
	children, err := p.Children()
	if err != nil {
		found.add(p)
	}
	var first, last []*source.Place // hidden directories come last, so that a file keeps its visible name
	for _, child := range children {
		if child.IsDir && child.IsHidden {
			last = append(last, child)
		} else {
			first = append(first, child)
		}
	}
	return append(first, last...)
}

func (found *foundFiles) add(p *source.Place) {
	i, isKnown := found.indexes[p.Real]
	if !isKnown {
		i = len(found.files)
		found.indexes[p.Real] = i
		found.files = append(found.files, Walked{Name: p.Name, IsStream: p.IsStream && p.Parent != nil})
	}
	file := &found.files[i]
	if p.Parent == nil {
		file.IsNamed = true
		file.Dirs = append(file.Dirs, source.Resolved(filepath.Dir(p.Name)))
	} else {
		file.Dirs = append(file.Dirs, p.Parent.Real)
	}
}
