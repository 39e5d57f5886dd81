// Package source is what every reader of inputs stands on: a file with its limits, text
// and notes, the rules for one path, and plain lists.
package source

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"example.com/registry/internal/base/entitlement"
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

	// A check must not pass on what it has not seen. These turn notes into errors.
	NeedsAll    bool // on a part that is not read
	NeedsAccess bool // on a blob that is a placeholder

	Stdin io.Reader
	Note  func(string) // told whatever was skipped or changed
}

// Content is what an input holds.
type Content struct {
	Set  *pathset.Set
	Blob []byte // the bytes that Set was decoded from, if it is exactly one blob
	V1   bool   // some of it comes from a v1 certificate

	Holders    []Holder // the certificates and other files that it is the union of
	IsManifest bool

	Parts            int // of which it is the union, if several
	CertificateBytes int // as DER, if it is exactly one certificate
}

// A Holder is one certificate, or some other file with paths.
type Holder struct {
	File          string
	Set           *pathset.Set
	Certificate   *entitlement.Certificate // or nil
	IsPlaceholder bool                     // Set is that of a blob which says nothing about access
}

// HeldBy returns c with a file as its holder, unless it has some.
func (c Content) HeldBy(file string) Content {
	if c.Holders == nil {
		c.Holders = []Holder{{File: file, Set: c.Set}}
	}
	return c
}

// A File is one input being read.
type File struct {
	Options
	*shared
	Name    string
	Depth   int      // of the wrappers around it
	Exact   bool     // its paths are as they were stored, so odd characters stay
	Owner   string   // the set that its details are about, if a manifest says
	Taken   []string // the paths so far
	remarks []remark
}

// shared is what a file has in common with the files inside it.
type shared struct {
	Budget  budget
	Details *[]Detail // if not nil, gets what records say about their paths
	Found   *[]Packed // if not nil, gets certificates and blobs, which then stay undecoded
}

// Open returns the named file, yet unread. The name "-" is standard input.
func (o Options) Open(name string) *File {
	if name == "-" {
		name = "standard input"
	}
	return &File{Options: o, shared: new(shared), Name: name}
}

// Inner returns a file that lies inside f.
func (f *File) Inner(name string) *File {
	return &File{Options: f.Options, shared: f.shared, Name: name, Depth: f.Depth, Owner: f.Owner}
}

// IsDir reports whether an argument names a directory.
func IsDir(name string) bool {
	info, err := os.Stat(name)
	return name != "-" && err == nil && info.IsDir()
}

// ReadAll returns all of a file, or for "-" of standard input.
func (f *File) ReadAll(name string) (string, error) {
	if name == "-" {
		return f.Budget.readAll(f.Stdin)
	}
	in, err := os.Open(name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", hint.New("no such file", "check the name; - reads standard input")
	case err != nil:
		return "", hint.Add(errors.Unwrap(err), "check the name and the file's permissions")
	}
	defer func() { _ = in.Close() }()
	return f.Budget.readAll(in)
}

// ReadText returns a file that must be text, and must hold no key.
func (f *File) ReadText(name string) (string, error) {
	data, err := f.ReadAll(name)
	if err != nil {
		return "", err
	}
	text, err := f.DecodeText(data)
	if err == nil && HasKey(text) {
		return "", ErrOnlyKey
	}
	return text, err
}

// Union returns the content that has the paths of all.
func Union(all []Content) (Content, error) {
	if len(all) == 1 {
		return all[0], nil
	}
	var whole Content
	sets := make([]*pathset.Set, len(all))
	for i, c := range all {
		sets[i] = c.Set
		whole.Holders = append(whole.Holders, c.Holders...)
		whole.V1 = whole.V1 || c.V1
		whole.Parts += max(1, c.Parts)
	}
	var err error
	whole.Set, err = pathset.Union(sets...)
	return whole, err
}

// Collected returns the paths added so far, and gives the remarks.
func (f *File) Collected() (Content, error) {
	f.GiveRemarks()
	s, err := pathset.New(f.Taken...)
	f.Taken = nil
	return Content{Set: s}, err
}

// Text returns a file as UTF-8 text.
func (o Options) Text(name string) (string, error) {
	f := o.Open(name)
	data, err := f.ReadAll(name)
	if err != nil {
		return "", f.Locate(err)
	}
	text, err := f.DecodeText(data)
	return text, f.Locate(err)
}
