// Package input reads sets of paths from the files that release engineers have.
// It recognises a format by content, never by name, and where a file can be
// read in two ways it says so or refuses. docs/inputs.md describes each format.
//
// Some inputs hold private keys. No message may quote a file that has one.
package input

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// Options say how to read inputs. The zero value detects everything.
type Options struct {
	Format      string // one of Formats, or "" to detect it
	Column      string // of a table: a heading, or a number from 1
	EnabledOnly bool   // skip disabled repositories
	Payload     bool   // read a certificate's ENTITLEMENT DATA, not its blob
	URLEncode   bool   // encode the segments of paths given as text
	StripPrefix string
	Prefix      string

	Stdin io.Reader
	Note  func(string) // told whatever was skipped or changed
}

// Content is what an input holds.
type Content struct {
	Set  *pathset.Set
	Blob []byte // the bytes that Set was decoded from, if it is exactly one blob
}

// Read reads a file, the files of a directory, or for "-" standard input.
func (o Options) Read(name string) (Content, error) {
	f := &file{Options: o, name: name, budget: new(budget)}
	if name == "-" {
		f.name = "standard input"
	}
	c, err := f.read(name)
	if err == nil && o.Reroots() {
		c.Blob = nil
		c.Set, err = o.Reroot(c.Set)
	}
	return c, f.locate(err)
}

// Paths reads paths given as arguments, by the rules for a cell of a table.
func (o Options) Paths(what string, texts []string) (*pathset.Set, error) {
	f := &file{Options: o, name: what}
	for _, text := range texts {
		if err := f.add(0, text); err != nil {
			return nil, err
		}
	}
	c, err := f.collected()
	if err == nil {
		c.Set, err = o.Reroot(c.Set)
	}
	return c.Set, f.locate(err)
}

// A file is one input being read.
type file struct {
	Options
	name    string
	budget  *budget // shared with the files inside this one
	paths   []string
	remarks []remark
}

// inner returns a file that lies inside f.
func (f *file) inner(name string) *file {
	return &file{Options: f.Options, name: name, budget: f.budget}
}

func (f *file) read(name string) (Content, error) {
	if name == "-" {
		return f.readFrom(f.Stdin)
	}
	in, err := os.Open(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return Content{}, hint.New("no such file", "check the name; - reads standard input")
	case err != nil:
		return Content{}, hint.Add(errors.Unwrap(err), "check the name and the file's permissions")
	}
	defer func() { _ = in.Close() }()
	if info, err := in.Stat(); err == nil && info.IsDir() {
		return f.readDirectory()
	}
	return f.readFrom(in)
}

func (f *file) readFrom(in io.Reader) (Content, error) {
	data, err := f.budget.readAll(in)
	if err != nil {
		return Content{}, err
	}
	return f.parse(data)
}

// readDirectory returns the union of a directory's files. It skips hidden files
// and private keys.
func (f *file) readDirectory() (Content, error) {
	entries, err := os.ReadDir(f.name)
	if err != nil {
		return Content{}, err
	}
	var all []Content
	for _, entry := range entries {
		inner := f.inner(filepath.Join(f.name, entry.Name()))
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		if info, err := os.Stat(inner.name); err == nil && !info.Mode().IsRegular() {
			inner.note("skipped: only the files directly in a directory are read")
			continue
		}
		c, err := inner.read(inner.name)
		switch {
		case errors.Is(err, errOnlyKey), errors.Is(err, fs.ErrPermission) && strings.HasSuffix(inner.name, "-key.pem"):
		case err != nil:
			return Content{}, inner.locate(err)
		default:
			all = append(all, c)
		}
	}
	if len(all) == 0 {
		return Content{}, hint.New("the directory has no files with content", "name a directory of certificates, lists or blobs")
	}
	return union(all)
}

func union(all []Content) (Content, error) {
	if len(all) == 1 {
		return all[0], nil
	}
	sets := make([]*pathset.Set, len(all))
	for i, c := range all {
		sets[i] = c.Set
	}
	s, err := pathset.Union(sets...)
	return Content{Set: s}, err
}

// A located error names its file, and its line if it has one.
type located struct{ error }

func (e located) Unwrap() error { return e.error }

func (f *file) at(line int) string {
	if line == 0 {
		return f.name
	}
	return fmt.Sprintf("%s: line %d", f.name, line)
}

// errorAt places err at a line, and gives it a hint if it has none.
func (f *file) errorAt(line int, err error) error {
	if hint.Of(err) == "" {
		err = hint.Add(err, "check that the file is whole, or name its format with --input-format")
	}
	return located{fmt.Errorf("%s: %w", f.at(line), err)}
}

// locate names the file in err, unless err is nil or already placed.
func (f *file) locate(err error) error {
	if _, ok := errors.AsType[located](err); ok || err == nil {
		return err
	}
	return f.errorAt(0, err)
}

func (f *file) note(format string, args ...any) { f.noteAt(0, format, args...) }

func (f *file) noteAt(line int, format string, args ...any) {
	if f.Note != nil {
		f.Note(f.at(line) + ": " + fmt.Sprintf(format, args...))
	}
}

// A remark is a note that may apply to many lines, and is given once.
type remark struct {
	text        string
	line, count int
}

func (f *file) remark(line int, text string) {
	i := slices.IndexFunc(f.remarks, func(r remark) bool { return r.text == text })
	if i < 0 {
		i, f.remarks = len(f.remarks), append(f.remarks, remark{text, line, 0})
	}
	f.remarks[i].count++
}

// collected returns the paths added so far, and gives the remarks.
func (f *file) collected() (Content, error) {
	for _, r := range f.remarks {
		if r.count > 1 {
			r.text += fmt.Sprintf(" (and %d more like it)", r.count-1)
		}
		f.noteAt(r.line, "%s", r.text)
	}
	s, err := pathset.New(f.paths...)
	f.paths, f.remarks = nil, nil
	return Content{Set: s}, err
}
