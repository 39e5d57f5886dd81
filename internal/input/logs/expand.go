package logs

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
)

// An Input is a file to read.
type Input struct {
	Name    string
	IsFound bool // whether a directory or a glob gave it
}

// Expand puts the regular files below a directory in its place, and the matches of a glob in the
// place of that glob. Other names stay as they are.
func Expand(names []string) ([]Input, error) {
	var inputs []Input
	for _, name := range names {
		matches := []string{name}
		info, err := os.Stat(name)
		switch {
		case err != nil && strings.ContainsAny(name, "*?["):
			if matches, _ = filepath.Glob(name); matches == nil { // a malformed glob matches nothing
				return nil, hint.New(name+": no file matches", "check the pattern; * does not match a slash")
			}
		case name == "-" || err != nil || !info.IsDir():
			inputs = append(inputs, Input{Name: name})
			continue
		}
		found, err := filesBelow(matches)
		if err != nil {
			return nil, err
		}
		if found == nil {
			return nil, hint.New(name+": there is no file in it", "name a log, or a directory that holds logs")
		}
		inputs = append(inputs, found...)
	}
	return inputs, nil
}

// filesBelow follows links, as a container's logs are links, and gives each file once.
func filesBelow(names []string) (found []Input, _ error) {
	isSeen := map[string]bool{}
	visit := func(p *source.Place) ([]*source.Place, error) {
		if _, err := os.Stat(p.Name); err != nil { // a link to nowhere may stand for a log that is missing
			return nil, errUnlisted(p.Name, err)
		}
		if p.IsStream || isSeen[p.Real] {
			return nil, nil
		}
		isSeen[p.Real] = true
		if !p.IsDir {
			found = append(found, Input{Name: p.Name, IsFound: true})
			return nil, nil
		}
		children, err := p.Children()
		if err != nil {
			return nil, errUnlisted(p.Name, err)
		}
		return children, nil
	}
	for _, name := range names {
		start := source.Options{}.Open(name).OnDisk()
		if err := start.Walk(visit); err != nil {
			return nil, err
		}
	}
	return found, nil
}

func errUnlisted(name string, err error) error {
	err = fmt.Errorf("%s: it cannot be listed: %w", name, cmp.Or(errors.Unwrap(err), err))
	return hint.Add(err, "make it readable, or name the logs one by one")
}
