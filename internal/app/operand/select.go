package operand

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/selection"
	"example.com/registry/store"
)

// IsSelection reports whether a word is a selection, and not an oddly named file.
func IsSelection(ref string) bool { return selection.Is(ref) && !spellsFile(ref) && !exists(ref) }

// Select returns the versions that a selection or a plain REF names, with the
// state of their sets. With retired, a selection of latest versions has those too.
// "" is like "*", but may select nothing.
func (r *Resolver) Select(ctx context.Context, ref string, retired bool) ([]store.Head, error) {
	s, err := r.Open()
	if err != nil {
		return nil, err
	}
	isDefault := ref == ""
	if ref, err = r.Qualify(ctx, cmp.Or(ref, "*")); err != nil {
		return nil, err
	}
	all, err := s.List(ctx)
	if err != nil {
		return nil, err
	}
	var heads []store.Head
	isRetired := map[string]bool{}
	for _, h := range all {
		isRetired[h.Set] = h.Retired
		if selection.Matches(ref, h.Set) && (retired || !h.Retired) {
			heads = append(heads, h)
		}
	}
	if _, suffix := selection.Cut(ref); isDefault || suffix == "" && heads != nil {
		return heads, nil
	}
	chosen, err := s.Select(ctx, ref)
	if err != nil {
		return nil, err
	}
	if note := Skipped(ref, chosen); note != "" {
		r.Note("%s", note)
	}
	heads = nil
	for _, v := range chosen.Versions {
		heads = append(heads, store.Head{Version: v, Retired: isRetired[v.Set]})
	}
	return heads, nil
}

// Skipped returns the note that names the sets which a selection leaves out, or "".
func Skipped(ref string, chosen store.Selection) string {
	if len(chosen.Skipped) == 0 {
		return ""
	}
	return fmt.Sprintf("%s leaves out %s without such a version: %s",
		ref, phrase.Count(len(chosen.Skipped), "set"), strings.Join(chosen.Skipped, ", "))
}
