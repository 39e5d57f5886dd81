// Package source is what every reader of inputs stands on: a file with its limits, text
// and notes, the rules for one path, and plain lists.
package source

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"example.com/registry/internal/hint"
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

	// IsBesideDirectory says that the command also names a directory, which the format tree is then about.
	IsBesideDirectory bool

	Stdin io.Reader
	Note  func(string) // told whatever was changed, or skipped without loss
}

// A File is one input being read.
type File struct {
	HasRequests bool // whether its paths are asked about, and not stored

	Options
	*inputState
	Name    string
	Depth   int      // the number of wrappers around it
	Exact   bool     // its paths are as they were stored, so odd characters stay
	Owner   string   // the set that its details are about, if a manifest says
	Taken   []string // the paths so far
	remarks []remark
}

// An inputState is the state that an archive shares with the files inside it.
type inputState struct {
	Budget  budget
	Details *[]Detail // if not nil, gets what records say about their paths
	Found   *[]Packed // if not nil, gets certificates and blobs, which then stay undecoded
}

// Open returns the named file, yet unread. The name "-" is standard input.
func (o Options) Open(name string) *File {
	if name == "-" {
		name = "standard input"
	}
	return &File{Options: o, inputState: new(inputState), Name: name}
}

// Inner returns a file that lies inside f.
func (f *File) Inner(name string) *File {
	return &File{Options: f.Options, inputState: f.inputState, Name: name, Depth: f.Depth, Owner: f.Owner}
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
