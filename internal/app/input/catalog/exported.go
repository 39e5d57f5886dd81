package catalog

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pattern"
)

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
	for _, e := range entries {
		if e.Stored != nil {
			bySet[e.Set] = e
		}
	}
	for i, d := range definitions {
		var members []string
		for _, m := range d.Members {
			members = append(members, m.Ref)
		}
		e := bySet[d.Name]
		isSameList := d.Paths != nil && d.Paths.Hash().String() == e.Root
		if isSameList || d.Paths == nil && RecipeSum(members, pattern.Strings(d.Exclude)) == e.RecipeSHA256 {
			definitions[i].Exported = e.Root
		}
	}
	return nil
}
