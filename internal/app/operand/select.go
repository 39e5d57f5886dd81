package operand

import (
	"context"
	"fmt"
	"iter"
	"strings"

	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/selection"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// IsSelection reports whether a word is a selection, and not an oddly named file.
func IsSelection(ref string) bool { return selection.Is(ref) && !spellsFile(ref) && !exists(ref) }

// Select returns the versions that a selection or a plain REF names, and notes the
// sets that it leaves out. "" is like "*", but may select nothing.
func (r *Resolver) Select(ctx context.Context, ref string, scope store.Scope) (store.Catalog, error) {
	s, err := r.Open()
	if err != nil {
		return store.Catalog{}, err
	}
	if ref != "" {
		if ref, err = r.Qualify(ctx, ref); err != nil {
			return store.Catalog{}, err
		}
	}
	c, err := s.Catalog(ctx, ref, scope)
	if note := Skipped(ref, c.Skipped); note != "" && err == nil {
		r.Note("%s", note)
	}
	return c, err
}

// Skipped returns the note that names the sets which a selection leaves out, or "".
func Skipped(ref string, sets []string) string {
	if len(sets) == 0 {
		return ""
	}
	return fmt.Sprintf("%s leaves out %s without such a version: %s",
		ref, phrase.Count(len(sets), "set"), strings.Join(sets, ", "))
}

// Loaded yields the paths of each version, which it reads in batches.
func Loaded(ctx context.Context, snapshot *store.Store, versions []store.Version) iter.Seq2[*pathset.Set, error] {
	return func(yield func(*pathset.Set, error) bool) {
		snapshot.ReadAhead(versions)
		for _, v := range versions {
			if !yield(snapshot.Load(ctx, v)) {
				return
			}
		}
	}
}

// Members returns the versions that a recipe has used, for [store.Store.Headers].
func Members(recipe store.Recipe) []store.Version {
	versions := make([]store.Version, len(recipe.Members))
	for i, m := range recipe.Members {
		versions[i] = store.Version{Set: m.Set, Number: m.Number}
	}
	return versions
}
