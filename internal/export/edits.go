package export

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/input"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// This file finds out whether a file of a catalog holds work that an export would lose.

// fileSum identifies the text of a catalog's file, whatever line ends git gave it.
func fileSum(text []byte) string {
	return fmt.Sprintf("%x", sha256.Sum256(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))))
}

// A catalogFile is a list or a recipe, as import would read it. The zero value is a file that import refuses.
type catalogFile struct {
	set       string
	root      string // of a list's paths
	recipeSum string // of a recipe, with the sets that its selections now give
	isBare    bool   // it has only lines that an export would write, and so no comments
}

func readCatalogFile(ctx context.Context, s *store.Store, name string, text []byte) catalogFile {
	f := catalogFile{set: strings.TrimSuffix(filepath.Base(name), filepath.Ext(name))}
	var bare bytes.Buffer
	if filepath.Ext(name) == input.RecipeExtension {
		var d input.Definition
		if input.ReadRecipe(source.Options{}.Open(name), &d) != nil {
			return catalogFile{}
		}
		recipe := store.Recipe{Exclude: pattern.Strings(d.Exclude)}
		for _, m := range d.Members {
			recipe.Members = append(recipe.Members, expand(ctx, s, f.set, m.Ref)...)
		}
		f.recipeSum = recipeSum(recipe)
		bare.Write(recipeText(recipe))
	} else {
		c, err := input.Read(input.Options{}, name)
		if err != nil || writeText(&bare, c.Set) != nil {
			return catalogFile{}
		}
		f.root = c.Set.Hash().String()
	}
	f.isBare = slices.Equal(distinctLines(text), distinctLines(bare.Bytes()))
	return f
}

// expand returns the members that a line of a set's recipe includes. A selection that fails stays as it is, and so
// matches no stored recipe.
func expand(ctx context.Context, s *store.Store, set, member string) (members []store.Member) {
	if !ref.IsSelection(member) {
		return []store.Member{{Ref: member}}
	}
	selected, err := s.Catalog(ctx, member, store.Live)
	if err != nil {
		return []store.Member{{Ref: member}}
	}
	suffix := member[strings.IndexByte(member+"@", '@'):]
	for _, h := range selected.Heads {
		if h.Set != set {
			members = append(members, store.Member{Ref: h.Set + suffix})
		}
	}
	return members
}

func distinctLines(text []byte) []string {
	lines := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	slices.Sort(lines)
	return slices.Compact(lines)
}

// says reports whether the file has the paths or the recipe of an entry of an index.
func (f catalogFile) says(entry contract.Exported) bool {
	if entry.RecipeSHA256 != "" {
		return f.recipeSum == entry.RecipeSHA256
	}
	return f.root != "" && f.root == entry.Root
}

// isRecorded reports whether the registry has all that the file holds. The file must have no comments, and say what
// was exported or what the set has been since. A file that no export wrote has the zero entry.
func (f catalogFile) isRecorded(ctx context.Context, s *store.Store, exported contract.Exported) (bool, error) {
	if !f.isBare || f.says(exported) {
		return f.isBare, nil
	}
	latest, err := s.Resolve(ctx, f.set)
	if errors.Is(err, store.ErrNotFound) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	var composed []store.Version
	for v, err := range s.Log(ctx, latest) {
		if err != nil {
			return false, err
		}
		if exported.Stored != nil && v.Number <= exported.Version {
			break
		}
		if v.Root.String() == f.root {
			return true, nil
		}
		if v.Composed() {
			composed = append(composed, v)
		}
	}
	recipes, err := s.Recipes(ctx, composed)
	return slices.ContainsFunc(recipes, func(r store.Recipe) bool { return recipeSum(r) == f.recipeSum }), err
}
