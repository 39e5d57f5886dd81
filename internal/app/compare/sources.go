package compare

import (
	"cmp"
	"context"

	"example.com/registry/internal/app/change"
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/selection"
	"example.com/registry/store"
)

func ofSources(ctx context.Context, r *operand.Resolver, first, second, in string) (Sides, error) {
	if err := r.Claim(first, second); err != nil {
		return Sides{}, err
	}
	r.UsedFile = true
	before, err := importDry(ctx, r, first, in)
	if err != nil {
		return Sides{}, err
	}
	after, err := importDry(ctx, r, second, in)
	if err != nil {
		return Sides{}, err
	}
	pairs := pairByName(before.versions, after.versions)
	if pairs == nil {
		return Sides{}, hint.New("--in "+in+" selects nothing in either source",
			"a manifest has the sets product-ID and sku-SKU, and a directory one for each file")
	}
	return Sides{
		OldName: first, NewName: second, OldStore: before.store, NewStore: after.store,
		Pairs: pairs, AreFiles: true, Unread: cmp.Or(before.unread, after.unread),
	}, nil
}

// An imported source is what it would give in a new registry.
type imported struct {
	store    *store.Store
	versions []store.Version // that are selected
	unread   error
}

func importDry(ctx context.Context, r *operand.Resolver, name, in string) (imported, error) {
	source, err := input.Catalog(r.Input, name)
	if err != nil {
		return imported{}, err
	}
	outcome, err := change.Write{Store: store.Empty(), Commit: store.Commit{DryRun: true}}.Import(ctx, source, "")
	if err != nil {
		return imported{}, err
	}
	for _, note := range outcome.Notes {
		r.Note("%s: %s", name, note)
	}
	result := imported{store: outcome.Result, unread: source.CheckRead()}
	for _, set := range outcome.Sets {
		if selection.Matches(in, set.Set) {
			result.versions = append(result.versions, set.Version)
		}
	}
	return result, nil
}
