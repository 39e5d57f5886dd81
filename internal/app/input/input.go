// Package input reads sets of paths from the files that release engineers have.
// It recognises a format by content, never by name, and where a file can be
// read in two ways it says so or refuses. docs/inputs.md describes each format.
//
// Some inputs hold private keys. No message may quote a file that has one.
package input

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// Options say how to read inputs. The zero value detects everything.
type Options struct {
	Format      string // one of Formats, or "" to detect it
	Column      string // the field that holds the paths: its name, or a table's column number from 1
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
	V1   bool   // some of it comes from a v1 certificate

	Parts            int // of which it is the union, if several
	CertificateBytes int // as DER, if it is exactly one certificate
}

// Read reads a file, the files of a directory, or for "-" standard input.
func (o Options) Read(name string) (Content, error) {
	f := o.open(name)
	c, err := f.read(name)
	if err == nil && o.Reroots() {
		c.Blob = nil
		c.Set, err = o.Reroot(c.Set)
	}
	return c, f.locate(err)
}

// A file is one input being read.
type file struct {
	Options
	*shared
	name    string
	depth   int  // of the wrappers around it
	exact   bool // its paths are as they were stored, so odd characters stay
	paths   []string
	remarks []remark
}

// shared is what a file has in common with the files inside it.
type shared struct {
	budget  budget
	details *[]cert.Content // if not nil, gets what records say about their paths
	packed  *[]Packed       // if not nil, gets certificates and blobs, which then stay undecoded
}

func (o Options) open(name string) *file {
	if name == "-" {
		name = "standard input"
	}
	return &file{Options: o, shared: new(shared), name: name}
}

// inner returns a file that lies inside f.
func (f *file) inner(name string) *file {
	return &file{Options: f.Options, shared: f.shared, name: name, depth: f.depth}
}

func (f *file) read(name string) (Content, error) {
	if isDir(name) {
		return f.readDirectory()
	}
	data, err := f.bytes(name)
	if err != nil {
		return Content{}, err
	}
	return f.parse(data)
}

func isDir(name string) bool {
	info, err := os.Stat(name)
	return name != "-" && err == nil && info.IsDir()
}

// bytes returns all of a file, or for "-" of standard input.
func (f *file) bytes(name string) (string, error) {
	if name == "-" {
		return f.budget.readAll(f.Stdin)
	}
	in, err := os.Open(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", hint.New("no such file", "check the name; - reads standard input")
	case err != nil:
		return "", hint.Add(errors.Unwrap(err), "check the name and the file's permissions")
	}
	defer func() { _ = in.Close() }()
	return f.budget.readAll(in)
}

// text returns a file that must be text, and must hold no key.
func (f *file) text(name string) (string, error) {
	data, err := f.bytes(name)
	if err != nil {
		return "", err
	}
	text, err := f.decodeText(data)
	if err == nil && hasKey(text) {
		return "", errOnlyKey
	}
	return text, err
}

func union(all []Content) (Content, error) {
	if len(all) == 1 {
		return all[0], nil
	}
	var whole Content
	sets := make([]*pathset.Set, len(all))
	for i, c := range all {
		sets[i] = c.Set
		whole.V1 = whole.V1 || c.V1
		whole.Parts += max(1, c.Parts)
	}
	var err error
	whole.Set, err = pathset.Union(sets...)
	return whole, err
}

// collected returns the paths added so far, and gives the remarks.
func (f *file) collected() (Content, error) {
	f.giveRemarks()
	s, err := pathset.New(f.paths...)
	f.paths = nil
	return Content{Set: s}, err
}

// Text returns a file as UTF-8 text.
func (o Options) Text(name string) (string, error) {
	f := o.open(name)
	data, err := f.bytes(name)
	if err != nil {
		return "", f.locate(err)
	}
	text, err := f.decodeText(data)
	return text, f.locate(err)
}
