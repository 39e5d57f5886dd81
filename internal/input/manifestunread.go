package input

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"

	"example.com/registry/internal/input/source"
)

// contentDirs are the directories of a manifest whose visible files are read.
var contentDirs = append([]string{"entitlements", "products"}, certificateDirs...)

// A tree is the archive or the directory in which a manifest lies.
type tree struct {
	files  fs.FS
	prefix string // of its files' names in messages
	export string // the directory of the manifest's own files, or "" if the tree has only the inner zip
	inner  string // the name of the inner zip, which is read on its own
}

// omitUnread reports each file that is no part of the manifest, and may hold paths or certificates.
func (t tree) omitUnread(f *source.File) error {
	root := source.Options{}.Open(cmp.Or(t.prefix, ".")).InArchive(t.files)
	return root.Walk(func(p *source.Place) ([]*source.Place, error) {
		name := cmp.Or(strings.TrimPrefix(p.Path, "/"), ".")
		file := f.Inner(t.prefix + name)
		switch {
		case p.IsDir && !p.IsLink:
			children, err := p.Children()
			if err != nil {
				err = file.Omit(0, "skipped, since it cannot be listed", "check its permissions, or fetch the manifest again")
			}
			return children, err
		case t.isRead(name):
			return nil, nil
		}
		return nil, t.omitFile(file, name)
	})
}

func (t tree) omitFile(file *source.File, name string) error {
	const advice = "move it out of the manifest"
	info, err := fs.Stat(t.files, name)
	if err != nil || !info.Mode().IsRegular() {
		return file.Omit(0, "skipped, being no regular file", advice)
	}
	data, err := source.ReadEntry(t.files, name)
	isMisplaced := t.isBelowContent(name) && !strings.HasPrefix(path.Base(name), "._") &&
		(source.HoldsPath(data) || source.HasCertificateBody(data))
	if err != nil || isMisplaced || source.Concealed(data) != "" {
		return file.Omit(0, "skipped, though it may hold paths: a manifest has no such file", advice)
	}
	return nil
}

// isRead reports whether a file is where Candlepin writes what the manifest says.
func (t tree) isRead(name string) bool {
	isItsDir := func(dir string) bool { return path.Dir(name) == path.Join(t.export, dir) }
	isVisible := !strings.HasPrefix(path.Base(name), ".")
	return name == t.inner || t.export != "" && isVisible && slices.ContainsFunc(contentDirs, isItsDir)
}

func (t tree) isBelowContent(name string) bool {
	isAbove := func(dir string) bool { return strings.HasPrefix(name, path.Join(t.export, dir)+"/") }
	return slices.ContainsFunc(contentDirs, isAbove)
}
