package logs

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"example.com/registry/internal/base/hint"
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
		found, err := filesBelow(matches, map[string]bool{})
		if err != nil {
			return nil, hint.Add(err, "make it readable, or name the logs one by one")
		}
		if found == nil {
			return nil, hint.New(name+": there is no file in it", "name a log, or a directory that holds logs")
		}
		inputs = append(inputs, found...)
	}
	return inputs, nil
}

// filesBelow follows links, as a container's logs are links, and gives each file once.
func filesBelow(names []string, seen map[string]bool) (found []Input, _ error) {
	for _, name := range names {
		info, err := os.Stat(name)
		if err != nil {
			return nil, errUnlisted(name, err)
		}
		if !info.IsDir() && !info.Mode().IsRegular() {
			continue
		}
		resolved, err := filepath.EvalSymlinks(name)
		if err != nil {
			return nil, errUnlisted(name, err)
		}
		if seen[resolved] {
			continue
		}
		seen[resolved] = true
		if !info.IsDir() {
			found = append(found, Input{Name: name, IsFound: true})
			continue
		}
		entries, err := os.ReadDir(name)
		if err != nil {
			return nil, errUnlisted(name, err)
		}
		var children []string
		for _, entry := range entries {
			children = append(children, filepath.Join(name, entry.Name()))
		}
		below, err := filesBelow(children, seen)
		if err != nil {
			return nil, err
		}
		found = append(found, below...)
	}
	return found, nil
}

func errUnlisted(name string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("%s: it cannot be listed: %w", name, err)
}
