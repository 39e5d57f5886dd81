package input

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/pattern"
)

// IsAboutDirectory reports whether files of a name, with any extension, are passed over.
func IsAboutDirectory(name string) bool {
	return name == "README" || name == "LICENSE" || name == "CODEOWNERS"
}

// RecipeExtension ends the name of a file that holds a recipe.
const RecipeExtension = ".recipe"

// maxRecipeBytes bounds a recipe, whose lines take many times their size in memory.
const maxRecipeBytes = 1 << 20

// A reader returns the paths of a file in any format.
type reader func(*source.File) (source.Content, error)

// ReadDefinitions makes a set of each file, and calls read for every file that is not a recipe. A file
// without paths is an error, because skipping the file would leave its set unchanged without a word.
func ReadDefinitions(files []*source.File, read reader) (definitions []Definition, err error) {
	for _, inner := range files {
		base := filepath.Base(inner.Name)
		d := Definition{Name: strings.TrimSuffix(base, filepath.Ext(base)), File: inner.Name}
		if IsAboutDirectory(d.Name) {
			continue
		}
		if filepath.Ext(base) == RecipeExtension {
			err = ReadRecipe(inner, &d)
		} else {
			var c source.Content
			c, err = read(inner)
			d.Paths = c.Set
		}
		switch {
		case errors.Is(err, source.ErrIndex):
		case errors.Is(err, source.ErrOnlyKey):
			inner.Notef("skipped, being a key")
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
	if len(text) > maxRecipeBytes {
		return hint.New("the recipe is larger than the limit of 1 MiB", "split it into recipes that include each other")
	}
	for number, line := range source.Lines(text) {
		line = withoutComment(strings.ReplaceAll(line, "\t", " "))
		verb, operand, _ := strings.Cut(source.Trim(line), " ")
		operand = source.Trim(operand)
		isOneWord := operand != "" && !strings.ContainsAny(operand, " ,")
		switch {
		case verb == "":
		case verb == "include" && isOneWord:
			d.Members = append(d.Members, RecipeMember{source.Unquote(operand), f.At(number)})
		case verb == "exclude" && source.FormOf(source.Unquote(operand)).IsRooted():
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

// withoutComment cuts a line at a # that starts a word, outside double quotes.
func withoutComment(line string) string {
	isQuoted := false
	for i, r := range line {
		isQuoted = isQuoted != (r == '"')
		if r == '#' && !isQuoted && (i == 0 || line[i-1] == ' ') {
			return line[:i]
		}
	}
	return line
}

// IndexFile lists what an export has put in a directory.
const IndexFile = "index.json"

// RecipeSum identifies a recipe, whatever its order, comments and line ends.
func RecipeSum(members, exclusions []string) string {
	lines := slices.Compact(slices.Sorted(slices.Values(slices.Concat(members, exclusions))))
	return fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(lines, "\n"))))
}

// MarkExported finds the definitions that are still as an export wrote them, from the text of its index.
func MarkExported(definitions []Definition, index string) error {
	var entries []contract.Exported
	if err := json.Unmarshal([]byte(index), &entries); err != nil {
		return hint.Add(fmt.Errorf("invalid JSON: %w", err), "export the catalog again, or remove the file")
	}
	bySet := map[string]contract.Exported{}
	byRecipe := map[string]contract.Exported{}
	isDefined := map[string]bool{}
	for _, d := range definitions {
		isDefined[d.Name] = true
	}
	var missing contract.Exported // a recipe whose file is gone, and so may have been renamed
	for _, e := range entries {
		if e.Stored == nil {
			continue
		}
		bySet[e.Set] = e
		if e.RecipeSHA256 == "" {
			continue
		}
		byRecipe[e.RecipeSHA256] = e
		if !isDefined[e.Set] {
			missing = e
		}
	}
	for i, d := range definitions {
		var members []string
		for _, m := range d.Members {
			members = append(members, m.Ref)
		}
		sum := RecipeSum(members, pattern.Strings(d.Exclude))
		e, isListed := bySet[d.Name]
		if d.Paths == nil && sum != e.RecipeSHA256 {
			if renamed, isRenamed := byRecipe[sum]; isRenamed {
				e = renamed
			} else if !isListed {
				e = missing
			}
		}
		if e.Stored == nil {
			continue
		}
		if e.RecipeSHA256 != "" {
			definitions[i].Indexed = Indexed{Set: e.Set, Root: e.Root, RecipeSum: e.RecipeSHA256}
		}
		isSameList := d.Paths != nil && d.Paths.Hash().String() == e.Root
		isSameRecipe := d.Paths == nil && sum == e.RecipeSHA256
		if isSameList || isSameRecipe {
			definitions[i].Exported = e.Root
		}
	}
	return nil
}
