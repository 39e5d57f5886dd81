package input

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"

	"example.com/registry/internal/app/input/catalog"
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/entitlement"
	"example.com/registry/internal/base/hint"
)

var errNotPacked = hint.New("this is not a certificate or a blob", "move it away, or name only the certificates")

// Walk returns the files at or below the given names, but for hidden ones. It leaves
// whatever cannot be listed or read to [Options.Packed].
func Walk(o Options, names []string) (files []string) {
	var entered []fs.FileInfo // lest a link lead in a circle
	var visit func(name string)
	visit = func(name string) {
		info, err := os.Stat(name)
		if name == "-" || err != nil || !info.IsDir() || catalog.HasManifest(name) {
			files = append(files, name)
			return
		}
		if slices.ContainsFunc(entered, func(dir fs.FileInfo) bool { return os.SameFile(dir, info) }) {
			return
		}
		entered = append(entered, info)
		entries, err := os.ReadDir(name)
		if err != nil {
			files = append(files, name)
			return
		}
		for _, entry := range entries {
			inner := source.Join(name, entry.Name())
			switch {
			case strings.HasPrefix(entry.Name(), "."):
				o.Open(inner).Notef("skipped, being hidden")
			case entry.Type().IsRegular():
				files = append(files, inner)
			case entry.IsDir() || entry.Type() == fs.ModeSymlink:
				visit(inner)
			default:
				o.Open(inner).Notef("skipped, being no regular file")
			}
		}
	}
	for _, name := range names {
		visit(name)
	}
	return files
}

// ReadPacked returns each certificate and blob in a file, through any wrappers. Keys
// and product certificates give none.
func ReadPacked(o Options, name string) []source.Packed {
	var found []source.Packed
	f := o.Open(name)
	f.Found = &found
	_, err := readFile(f, name)
	isKey := errors.Is(err, source.ErrOnlyKey) || errors.Is(err, fs.ErrPermission) && source.IsKeyFile(name)
	if err != nil && !isKey && !errors.Is(err, entitlement.ErrProduct) && !errors.Is(err, source.ErrIndex) {
		found = append(found, source.Packed{File: f.Name, Err: f.Locate(err)})
	}
	return found
}
