package input

import (
	"path/filepath"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/phrase"
)

var errRecipe = hint.New("this is a recipe, which names sets and has no paths of its own",
	"give its directory to 'registry import', or use 'registry compose'")

// isRecipe reports whether a text has an include line, and nothing but the lines of a recipe.
func isRecipe(text string) bool {
	hasMember := false
	for _, line := range source.Lines(text) {
		words := strings.Fields(line[:min(len(line), source.SampleBytes)])
		switch {
		case len(words) == 0 || strings.HasPrefix(words[0], "#") || words[0] == "exclude":
		case words[0] == "include" && (len(words) == 2 || len(words) > 2 && strings.HasPrefix(words[2], "#")):
			hasMember = true
		default:
			return false
		}
	}
	return hasMember
}

// omitRecipes reports that the union of a directory's files leaves its recipes out. Recipes hold no
// details, so nothing is lost where only details are read.
func omitRecipes(f *source.File, recipes []string) error {
	if recipes == nil || f.Details != nil {
		return nil
	}
	return source.Omission{
		Place: f.Name,
		Fact:  "as one union of paths, this catalog would lack its recipes (" + phrase.Some(recipes, 3) + ")",
		Advice: "'registry diff OLD NEW' with --in '*' compares two catalogs set by set, " +
			"and 'registry import DIR --dry-run' compares a catalog with the registry; for a union, name the files",
	}.Refusal()
}

func isNamedLikeRecipe(name string) bool { return filepath.Ext(name) == RecipeExtension }
