package input

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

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

// Catalog reads many sets from a manifest or a directory.
func (o Options) Catalog(name string) ([]Definition, error) {
	f := o.open(name)
	definitions, err := f.readCatalog(name)
	if err != nil {
		return nil, f.locate(err)
	}
	if len(definitions) == 0 {
		return nil, f.errorAt(0, hint.New("it defines no set", "name a manifest, or a directory with a file for each set"))
	}
	files := map[string]string{}
	for i, d := range definitions {
		if other, taken := files[d.Name]; taken {
			return nil, hint.Add(fmt.Errorf("%s and %s both define the set %s", other, d.File, d.Name), "remove or rename one")
		}
		files[d.Name] = d.File
		if d.Paths != nil {
			if definitions[i].Paths, err = o.Reroot(d.Paths); err != nil {
				return nil, fmt.Errorf("%s: %w", d.File, err)
			}
		}
	}
	return definitions, nil
}

func (f *file) readCatalog(name string) ([]Definition, error) {
	if isDir(name) {
		m, err := f.unpackedManifest(name)
		if err != nil {
			return nil, err
		}
		if m == nil {
			return f.readDefinitions()
		}
		return m.definitions()
	}
	data, err := f.bytes(name)
	if err == nil && strings.HasPrefix(data, gzipMagic) {
		data, err = f.gunzip(data)
	}
	if err != nil {
		return nil, err
	}
	if binaryFormat(data) != "manifest" {
		return nil, hint.New("this is not a manifest or a directory", "for one set, use 'registry add' or 'registry update'")
	}
	m, err := f.zippedManifest(data)
	if err != nil {
		return nil, err
	}
	return m.definitions()
}

// readDefinitions makes a set of each file. One without paths is an error, since
// passing over it would leave its set as it was.
func (f *file) readDefinitions() (definitions []Definition, _ error) {
	files, err := f.list()
	if err != nil {
		return nil, err
	}
	for _, inner := range files {
		base := filepath.Base(inner.name)
		d := Definition{Name: strings.TrimSuffix(base, filepath.Ext(base)), File: inner.name}
		if d.Name == "README" || d.Name == "LICENSE" || d.Name == "CODEOWNERS" {
			inner.note("skipped, being about the directory")
			continue
		}
		if filepath.Ext(base) == ".recipe" {
			err = inner.readRecipe(&d)
		} else {
			var c Content
			c, err = inner.read(inner.name)
			d.Paths = c.Set
		}
		switch {
		case errors.Is(err, errOnlyKey), errors.Is(err, errIndex):
			inner.note("skipped, being a key or an index")
		case err != nil:
			return nil, inner.locate(err)
		default:
			definitions = append(definitions, d)
		}
	}
	return definitions, nil
}

func (f *file) readRecipe(d *Definition) error {
	text, err := f.text(f.name)
	if err != nil {
		return err
	}
	for number, line := range lines(text) {
		line, _, _ = strings.Cut(strings.ReplaceAll(" "+line, "\t", " "), " #")
		verb, operand, _ := strings.Cut(trim(line), " ")
		operand = trim(operand)
		isOneWord := operand != "" && !strings.ContainsAny(operand, " ,")
		switch {
		case verb == "":
		case verb == "include" && isOneWord:
			d.Members = append(d.Members, Member{unquote(operand), f.at(number)})
		case verb == "exclude" && isRooted(unquote(operand)) && (isOneWord || unquote(operand) != operand):
			patterns, err := f.Patterns("exclude", []string{operand})
			if err != nil {
				return f.errorAt(number, err)
			}
			d.Exclude = append(d.Exclude, patterns...)
		default:
			return f.errorAt(number, hint.Add(fmt.Errorf("%.60q is not a line of a recipe", trim(line)),
				"write one 'include MEMBER' or 'exclude /PATTERN' a line, and start a comment with #"))
		}
	}
	if d.Members == nil {
		return hint.New("the recipe has no member", "add a line 'include NAME'")
	}
	return nil
}
