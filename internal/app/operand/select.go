package operand

import (
	"context"
	"fmt"
	"strings"

	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/ref"
	"example.com/registry/store"
)

// IsSelection reports whether a word is a selection, and not an oddly named file.
func IsSelection(word string) bool {
	return ref.IsSelection(word) && !spellsFile(word) && !exists(word)
}

// Select returns the versions that a selection or a plain REF names, and notes the
// sets that it leaves out. "" is like "*", but may select nothing.
func (r *Resolver) Select(ctx context.Context, word string, scope store.Scope) (store.Catalog, error) {
	s, err := r.Open()
	if err != nil {
		return store.Catalog{}, err
	}
	if word == "" {
		return s.Catalog(ctx, "", scope)
	}
	selection, err := r.Ref(ctx, word)
	if err != nil {
		return store.Catalog{}, err
	}
	c, err := s.Catalog(ctx, selection.String(), scope)
	if err == nil && c.Skipped != nil {
		r.Note("%s", LeftOutNote(selection, c.Skipped))
	}
	return c, err
}

// LeftOutNote names the sets whose name a selection matches, but that it does not hold.
func LeftOutNote(selection ref.Ref, sets []string) string {
	return fmt.Sprintf("%s leaves out %s without such a version: %s",
		selection, phrase.Count(len(sets), "set"), strings.Join(sets, ", "))
}
