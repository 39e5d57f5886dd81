package operand

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// Ref reads a reference or a selection. A reference without a set's name gets the name of the default set.
func (r *Resolver) Ref(ctx context.Context, word string) (ref.Ref, error) {
	parsed, err := ref.Parse(word)
	if err != nil || parsed.Name != "" {
		return parsed, err
	}
	r.UsedSet = true
	if r.Set == "" {
		if r.Set, err = r.onlySet(ctx); err != nil {
			return parsed, err
		}
	}
	return parsed.Of(r.Set), nil
}

// isBare reports whether a word is a version without its set: v3, v3~1, @prod, op:3 or ~2.
func isBare(word string) bool {
	parsed, err := ref.Parse(word)
	return err == nil && parsed.Name == ""
}

// within returns a word as a version of a set, or for no set as it is.
func within(set, word string) string {
	if set == "" || strings.IndexAny(word, "@~") == 0 {
		return set + word
	}
	return set + "@" + word
}

var errWhichSet = errors.New("say which set is meant")

func (r *Resolver) onlySet(ctx context.Context) (string, error) {
	s, err := r.Open()
	if err != nil {
		return "", err
	}
	heads, err := s.List(ctx)
	if err != nil {
		return "", err
	}
	var names []string
	for _, h := range heads {
		if !h.Retired || len(heads) == 1 {
			names = append(names, h.Set)
		}
	}
	if len(names) != 1 {
		err := fmt.Errorf("%w: the registry has %s", errWhichSet, cmp.Or(phrase.Some(names, 10), "none in use"))
		return "", hint.Add(err, "write NAME@v3 or NAME@op:12, or give --set NAME or REGISTRY_SET")
	}
	return names[0], nil
}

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
		selection, phrase.Count(len(sets), "set"), phrase.Some(phrase.Sorted(sets), 5))
}
