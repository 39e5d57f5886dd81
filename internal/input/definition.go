package input

import (
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/ref"
	"example.com/registry/pathset"
)

// This file reads the inputs that define many sets: subscription manifests, and
// directories of lists and recipes.

// A Catalog is all that a manifest or a directory says.
type Catalog struct {
	Name        string
	Definitions []Definition

	// AsWritten has the definitions before any prefix was applied. It is set only if the index of an export
	// can check them.
	AsWritten []Definition

	IsManifest bool
	Consumer   string
	Created    time.Time
	// Unlisted maps each product that is provided, but has no file, to a subscription that provides it.
	Unlisted map[string]string
}

// Covers reports whether a set is of the kind that s would have, if it were still wanted.
func (s Catalog) Covers(set string) bool {
	return !s.IsManifest || strings.HasPrefix(set, productPrefix) || strings.HasPrefix(set, skuPrefix)
}

// CheckWhole fails unless what the source lacks can be taken to be gone.
func (s Catalog) CheckWhole() error {
	isSubscription := func(d Definition) bool { return strings.HasPrefix(d.Name, skuPrefix) }
	hasContent := func(d Definition) bool { return !d.IsEmpty() }
	switch {
	case s.IsManifest && !slices.ContainsFunc(s.Definitions, isSubscription):
		return hint.New(s.Name+" has no subscription", "attach one, and export the manifest again")
	case !slices.ContainsFunc(s.Definitions, hasContent):
		return hint.New(s.Name+" has no content at all", "check that it is the right source")
	}
	return nil
}

// A Definition is what a catalog says about one set: its paths, or else its recipe.
type Definition struct {
	Name  string
	File  string // for messages
	Title string // its display name, if it has one

	Paths   *pathset.Set
	Members []RecipeMember
	Exclude []pattern.Pattern

	// Exported is the root hash that an export recorded for the set. It is set only if the file is unchanged
	// since that export.
	Exported string
	// Indexed is what the index of an export says about the set, whether or not the file was edited since.
	Indexed Indexed
}

// Indexed describes a composed set as it was exported. It is zero for any other set.
// Set is its name in the export, which differs if the file was renamed or copied.
type Indexed struct{ Set, Root, RecipeSum string }

// HasSelection reports whether one of the members is a selection.
func (d Definition) HasSelection() bool {
	return slices.ContainsFunc(d.Members, func(m RecipeMember) bool { return ref.IsSelection(m.Ref) })
}

// IsEmpty reports whether the source says that the set has no content.
func (d Definition) IsEmpty() bool { return d.Paths != nil && d.Paths.Len() == 0 }

// A RecipeMember is a reference or a selection in a recipe, as it was typed.
type RecipeMember struct {
	Ref   string
	Place string // its file and line
}
