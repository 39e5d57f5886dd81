package source

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"example.com/registry/internal/atomicfile"
)

// A Place is a file or a directory that a walk has reached.
type Place struct {
	Entry
	Parent *Place // the directory that lists it, or nil at the start of the walk
	Path   string // from the start of the walk, such as "/a/b"; the start itself has ""
	Real   string // its name on disk with links resolved, which is the same however it was reached

	archive fs.FS // or nil for the disk
}

// OnDisk returns f as the start of a walk.
func (f *File) OnDisk() *Place {
	e := Entry{File: f, Base: filepath.Base(f.Name), IsDir: IsDir(f.Name)}
	e.IsStream = !e.IsDir && !targetOf(f.Name).IsRegular()
	return &Place{Entry: e, Real: Resolved(f.Name)}
}

// InArchive returns the root of an archive, which f names, as the start of a walk.
func (f *File) InArchive(archive fs.FS) *Place {
	return &Place{Entry: Entry{File: f, IsDir: true}, archive: archive}
}

// Resolved returns a file's name with its symbolic links resolved. A name that leads nowhere is returned
// unchanged.
func Resolved(name string) string {
	resolved, err := atomicfile.RealPath(name)
	if err != nil {
		return name
	}
	return resolved
}

// Walk calls visit with p, and then walks each place that visit returns, depth first. To enter a directory, visit
// returns some or all of its [Place.Children]. A visit that enters links must end their cycles, which it can tell
// by Real. The walk stops at the first error.
func (p *Place) Walk(visit func(*Place) ([]*Place, error)) error {
	next, err := visit(p)
	if err != nil {
		return err
	}
	for _, child := range next {
		if err := child.Walk(visit); err != nil {
			return err
		}
	}
	return nil
}

// Children returns what [File.ListAll] finds in a directory, in the order of the names.
func (p *Place) Children() ([]*Place, error) { return p.WantedChildren(wantAll) }

// WantedChildren is like Children, and spends nothing on the entries that are not wanted.
func (p *Place) WantedChildren(isWanted func(fs.DirEntry) bool) ([]*Place, error) {
	files, err := p.files()
	if err != nil {
		return nil, err
	}
	entries, err := p.listWanted(files, isWanted)
	children := make([]*Place, len(entries))
	for i, e := range entries {
		children[i] = p.Child(e)
	}
	return children, err
}

func (p *Place) files() (fs.FS, error) {
	if p.archive == nil {
		return os.DirFS(p.Name), nil
	}
	return fs.Sub(p.archive, cmp.Or(strings.TrimPrefix(p.Path, "/"), "."))
}

// Child returns the place of one entry of the directory p.
func (p *Place) Child(e Entry) *Place {
	child := &Place{Entry: e, Parent: p, Path: p.Path + "/" + e.Base, archive: p.archive}
	switch {
	case p.archive != nil:
	case e.IsLink:
		child.Real = Resolved(e.Name)
	default:
		child.Real = Join(p.Real, e.Base)
	}
	return child
}
