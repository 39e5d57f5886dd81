// Package input reads sets of paths from the files that release engineers have.
// It recognises a format by content, never by name, and where a file can be
// read in two ways it says so or refuses. docs/inputs.md describes each format.
//
// Some inputs hold private keys. No message may quote a file that has one.
package input

import "example.com/registry/internal/app/input/source"

// Read reads a file, the files of a directory, or for "-" standard input.
func Read(o Options, name string) (Content, error) {
	f := o.Open(name)
	c, err := readFile(f, name)
	if err == nil {
		c, err = rerooted(o, c.HeldBy(f.Name))
	}
	return c, f.Locate(err)
}

func rerooted(o Options, c Content) (_ Content, err error) {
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
