package source

import (
	"fmt"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
)

// Paths reads paths given as the values of a flag, by the rules for a line of a list.
func (o Options) Paths(flag string, texts []string) (*pathset.Set, error) {
	return o.Open(flag).readArguments(texts)
}

// StoredPaths is like Paths, for paths that a set is to have already. It admits
// the invisible characters that can no longer be added.
func (o Options) StoredPaths(flag string, texts []string) (*pathset.Set, error) {
	f := o.Open(flag)
	f.Exact = true
	return f.readArguments(texts)
}

func (f *File) readArguments(texts []string) (*pathset.Set, error) {
	for _, text := range texts {
		text = Trim(text)
		entry := Trim(Unquote(text))
		if entry == text {
			if err := f.checkSeparators(0, text); err != nil {
				return nil, f.Locate(err)
			}
		}
		if err := CheckWhole(text); err != nil && entry == text && !f.Exact {
			return nil, f.Locate(err)
		}
		if err := f.Add(0, entry); err != nil {
			return nil, err
		}
	}
	c, err := f.Collected()
	if err == nil {
		c.Set, err = f.Reroot(c.Set)
	}
	return c.Set, f.Locate(err)
}

// Path cleans the value of a flag that points into a set, as a path or a pattern.
// It gives "" for "" and for "/". The prefixes do not apply.
func (o Options) Path(flag, text string) (string, error) {
	path, _, err := CutURL(Trim(Unquote(Trim(text))))
	if err != nil {
		return "", fmt.Errorf("%s: %w", flag, err)
	}
	if path = clean(path); path == "/" {
		return "", nil
	}
	path = o.encode(path)
	if err := pathset.Check(path); err != nil {
		return "", fmt.Errorf("%s: %w", flag, err)
	}
	return path, nil
}

// Pattern reads a pattern from a flag or a recipe. For "" and "/" it is nil, which
// covers everything. The prefixes do not apply.
func (o Options) Pattern(flag, text string) (pattern.Pattern, error) {
	path, err := o.Path(flag, text)
	if path == "" {
		return nil, err
	}
	return pattern.Parse(path)
}

// Patterns is like Pattern for several texts, none of which may cover everything.
func (o Options) Patterns(flag string, texts []string) (patterns []pattern.Pattern, _ error) {
	for _, text := range texts {
		p, err := o.Pattern(flag, text)
		if err != nil {
			return nil, err
		}
		if p == nil {
			return nil, hint.Add(fmt.Errorf("%s: %q would cover everything", flag, text),
				"check for an unset shell variable; to mean that, write '/*'")
		}
		patterns = append(patterns, p)
	}
	return patterns, nil
}
