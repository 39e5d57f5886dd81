package input

import (
	"io/fs"
	"os"
	"slices"
	"strings"

	"example.com/registry/internal/app/input/catalog"
	"example.com/registry/internal/app/input/source"
)

// A Walked is a file that was named, or else found in a directory.
type Walked struct {
	Name    string
	IsNamed bool
}

// Walk returns the files at or below the given names, but for those in hidden
// directories. It leaves whatever cannot be listed or read to [ReadPacked].
func Walk(o Options, names []string) (files []Walked) {
	var entered []fs.FileInfo // lest a link lead in a circle
	var visit func(name string, isNamed bool)
	visit = func(name string, isNamed bool) {
		info, err := os.Stat(name)
		if name == "-" || err != nil || !info.IsDir() || catalog.HasManifest(name) {
			files = append(files, Walked{name, isNamed})
			return
		}
		if slices.ContainsFunc(entered, func(dir fs.FileInfo) bool { return os.SameFile(dir, info) }) {
			return
		}
		entered = append(entered, info)
		entries, err := os.ReadDir(name)
		if err != nil {
			files = append(files, Walked{name, isNamed})
			return
		}
		for _, entry := range entries {
			inner := source.Join(name, entry.Name())
			switch {
			case strings.HasPrefix(entry.Name(), ".") && source.IsDir(inner):
				o.Open(inner).Notef("skipped, being hidden")
			case entry.Type().IsRegular():
				files = append(files, Walked{Name: inner})
			case entry.IsDir() || entry.Type() == fs.ModeSymlink && !isSpecial(inner):
				visit(inner, false)
			default:
				o.Open(inner).Notef("skipped, being no regular file")
			}
		}
	}
	for _, name := range names {
		visit(name, true)
	}
	return files
}

// isSpecial reports whether a link leads to a device or a pipe, which may never end.
func isSpecial(name string) bool {
	info, err := os.Stat(name)
	return err == nil && !info.IsDir() && !info.Mode().IsRegular()
}
