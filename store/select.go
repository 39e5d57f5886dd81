package store

import (
	"context"
	"errors"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/selection"
)

// A Selection is one version of each of several sets.
type Selection struct {
	Versions []Version // in name order
	Skipped  []string  // the sets whose name matches, but that have no such version
}

// Select is like [Store.Resolve], but * and ? in the name match as in a shell:
// "sku-*@prod". Retired sets match only by their plain name. If it selects
// nothing, it fails with [ErrNotFound].
func (s *Store) Select(ctx context.Context, ref string) (Selection, error) { return s.choose(ctx, ref) }

func (r reader) choose(ctx context.Context, text string) (Selection, error) {
	if !selection.Is(text) {
		v, err := r.resolve(ctx, text)
		if err != nil {
			return Selection{}, err
		}
		return Selection{Versions: []Version{v}}, nil
	}
	ref, err := parseRef(text)
	if err != nil {
		return Selection{}, err
	}
	sets, err := r.src.Sets(ctx, "")
	if err != nil {
		return Selection{}, err
	}
	var chosen Selection
	for _, set := range sets {
		if set.Retired || !selection.Matches(text, set.Name) {
			continue
		}
		v, err := r.resolveIn(ctx, set, ref)
		switch {
		case errors.Is(err, ErrNotFound):
			chosen.Skipped = append(chosen.Skipped, set.Name)
		case err != nil:
			return Selection{}, err
		default:
			chosen.Versions = append(chosen.Versions, v)
		}
	}
	if len(chosen.Versions) > 0 {
		return chosen, nil
	}
	err = notFoundf("%s selects nothing", text)
	if len(chosen.Skipped) > 0 {
		return chosen, hint.Add(err, "the name matches %s, but none has such a version", hint.Some(chosen.Skipped))
	}
	return chosen, hint.Add(err, "'registry list' shows the sets; retired ones are left out")
}
