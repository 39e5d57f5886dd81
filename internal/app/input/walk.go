package input

import (
	"os"
	"path/filepath"

	"example.com/registry/internal/app/input/catalog"
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/realpath"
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
	w := newWalker()
	for _, name := range names {
		w.visit(o.Open(name), Walked{Name: name, IsNamed: true}, resolved(name), resolved(filepath.Dir(name)))
	}
	return w.files
}

type walker struct {
	files     []Walked
	places    map[string]int // in files, by their resolved names
	isEntered map[string]bool
}

func newWalker() *walker { return &walker{places: map[string]int{}, isEntered: map[string]bool{}} }

// resolved returns a file's name with its symbolic links resolved. A name that leads nowhere is returned
// unchanged.
func resolved(name string) string {
	path, err := realpath.Resolve(name)
	if err != nil {
		return name
	}
	return path
}

// visit takes a file or a directory. Path is its resolved name, and dir is the resolved name of the
// directory that contains it.
func (w *walker) visit(f *source.File, file Walked, path, dir string) {
	if !source.IsDir(file.Name) || catalog.HasManifest(file.Name) {
		w.add(file, path, dir)
		return
	}
	if w.isEntered[path] {
		return
	}
	w.isEntered[path] = true
	entries, err := f.ListAll(os.DirFS(f.Name))
	if err != nil {
		w.add(file, path, dir)
	}
	isLate := func(e source.Entry) bool { return e.IsDir && e.IsHidden } // so that a visible name counts
	for _, late := range []bool{false, true} {
		for _, e := range entries {
			if isLate(e) == late {
				w.visitEntry(e, path)
			}
		}
	}
}

func (w *walker) visitEntry(e source.Entry, dir string) {
	file := Walked{Name: e.Name, IsStream: e.IsStream}
	path := filepath.Join(dir, e.Base)
	if e.IsLink {
		path = resolved(e.Name)
	}
	if e.IsDir {
		w.visit(e.File, file, path, dir)
	} else {
		w.add(file, path, dir)
	}
}

func (w *walker) add(file Walked, path, dir string) {
	place, isKnown := w.places[path]
	if !isKnown {
		place = len(w.files)
		w.places[path] = place
		w.files = append(w.files, file)
	}
	w.files[place].IsNamed = w.files[place].IsNamed || file.IsNamed
	w.files[place].Dirs = append(w.files[place].Dirs, dir)
}
