// Package input reads sets of paths from the files that release engineers have.
// It recognises a format by content, never by name, and where a file can be
// read in two ways it says so or refuses. docs/reference/inputs.md describes each format.
//
// Some inputs hold private keys. No message may quote a file that has one.
package input

import (
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

// Read reads a file, the files of a directory, or for "-" standard input.
func Read(o Options, name string) (Content, error) {
	f := o.Open(name)
	c, err := readFile(f, name)
	if err == nil {
		c, err = rerootContent(o, c.HeldBy(f.Name))
	}
	return c, f.Locate(err)
}

// Details returns what a file's records say about their paths, for a payload: a
// manifest, a certificate, rct's text, JSON, a .repo file, a table or labelled lines.
// The prefixes are left to the caller, who knows how the paths are stored.
func Details(o Options, name string) ([]source.Detail, error) {
	var details []source.Detail
	o.EnabledOnly, o.Payload, o.Format = false, false, ""
	f := o.Open(name)
	f.Details = &details
	if _, err := readFile(f, name); err != nil {
		return nil, f.Locate(err)
	}
	if len(details) == 0 {
		return nil, f.ErrorAt(0, hint.New("it has paths, but no details about them",
			"give a manifest, a v1 certificate or one with ENTITLEMENT DATA, product JSON, a .repo file or a table"))
	}
	return details, nil
}

func rerootContent(o Options, c Content) (_ Content, err error) {
	if !o.Reroots() {
		return c, nil
	}
	for i, h := range c.Holders {
		if c.Holders[i].Set, err = o.Reroot(h.Set); err != nil {
			return c, err
		}
	}
	c.Blob = nil
	c.Set, err = o.Reroot(c.Set)
	return c, err
}

func readFile(f *source.File, name string) (Content, error) {
	if source.IsDir(name) {
		return readDirectory(f)
	}
	data, err := f.ReadAll(name)
	if err != nil {
		return Content{}, err
	}
	return parse(f, data)
}

// Options say how to read inputs.
type Options = source.Options

// Content is what an input holds.
type Content = source.Content

// An Omission is a part of an input that was not examined.
type Omission = source.Omission
