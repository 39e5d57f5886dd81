// Package catalog reads the inputs that define many sets: subscription manifests, and
// directories of lists and recipes.
package catalog

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// A Definition is what a catalog says about one set: its paths, or else its recipe.
type Definition struct {
	Name  string
	File  string // for messages
	Title string // its display name, if it has one

	Paths   *pathset.Set
	Members []Member
	Exclude []string
}

// A Member is a reference or a selection in a recipe.
type Member struct {
	Ref   string
	Place string // its file and line
}

// ReadDefinitions makes a set of each file. One without paths is an error, since
// passing over it would leave its set as it was.
func ReadDefinitions(f *source.File, read func(*source.File) (source.Content, error)) (definitions []Definition, _ error) {
	files, err := f.List()
	if err != nil {
		return nil, err
	}
	for _, inner := range files {
		base := filepath.Base(inner.Name)
		d := Definition{Name: strings.TrimSuffix(base, filepath.Ext(base)), File: inner.Name}
		if d.Name == "README" || d.Name == "LICENSE" || d.Name == "CODEOWNERS" {
			inner.Notef("skipped, being about the directory")
			continue
		}
		if filepath.Ext(base) == ".recipe" {
			err = ReadRecipe(inner, &d)
		} else {
			var c source.Content
			c, err = read(inner)
			d.Paths = c.Set
		}
		switch {
		case errors.Is(err, source.ErrOnlyKey), errors.Is(err, source.ErrIndex):
			inner.Notef("skipped, being a key or an index")
		case err != nil:
			return nil, inner.Locate(err)
		default:
			definitions = append(definitions, d)
		}
	}
	return definitions, nil
}

// ReadRecipe reads a file of include and exclude lines into d.
func ReadRecipe(f *source.File, d *Definition) error {
	text, err := f.ReadText(f.Name)
	if err != nil {
		return err
	}
	for number, line := range source.Lines(text) {
		line, _, _ = strings.Cut(strings.ReplaceAll(" "+line, "\t", " "), " #")
		verb, operand, _ := strings.Cut(source.Trim(line), " ")
		operand = source.Trim(operand)
		isOneWord := operand != "" && !strings.ContainsAny(operand, " ,")
		switch {
		case verb == "":
		case verb == "include" && isOneWord:
			d.Members = append(d.Members, Member{source.Unquote(operand), f.At(number)})
		case verb == "exclude" && source.IsRooted(source.Unquote(operand)) && (isOneWord || source.Unquote(operand) != operand):
			patterns, err := f.Patterns("exclude", []string{operand})
			if err != nil {
				return f.ErrorAt(number, err)
			}
			d.Exclude = append(d.Exclude, patterns...)
		default:
			return f.ErrorAt(number, hint.Add(fmt.Errorf("%.60q is not a line of a recipe", source.Trim(line)),
				"write one 'include MEMBER' or 'exclude /PATTERN' a line, and start a comment with #"))
		}
	}
	if d.Members == nil {
		return hint.New("the recipe has no member", "add a line 'include NAME'")
	}
	return nil
}
