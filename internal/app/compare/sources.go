package compare

import (
	"context"
	"slices"

	"example.com/registry/internal/app/change"
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/input/catalog"
	"example.com/registry/internal/app/plan"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/ref"
	"example.com/registry/store"
)

func (r Request) ofSources(ctx context.Context, in ref.Ref) (*plan.Plan, error) {
	if err := r.Claim(r.Words...); err != nil {
		return nil, err
	}
	r.UsedFile = true
	oldStore, before, err := r.importDry(ctx, r.Words[0], in)
	if err != nil {
		return nil, err
	}
	newStore, after, err := r.importDry(ctx, r.Words[1], in)
	if err != nil {
		return nil, err
	}
	if before == nil && after == nil {
		return nil, hint.New("--in "+in.Name+" selects nothing in either source",
			"a manifest has the sets product-ID and sku-SKU, and a directory one for each file")
	}
	p := plan.OfSelections(r.Differ, oldStore, newStore, before, after)
	p.OldName, p.NewName, p.AreFiles = r.Words[0], r.Words[1], true
	return p, nil
}

// importDry returns what a source would give in a new registry, and the selected versions of that.
func (r Request) importDry(ctx context.Context, name string, in ref.Ref) (*store.Store, []store.Version, error) {
	source, err := input.Catalog(r.Input, name)
	if err != nil {
		return nil, nil, err
	}
	outcome, err := change.Write{Store: store.Empty(), Commit: store.Commit{DryRun: true}}.Import(ctx, source, "")
	if err != nil {
		return nil, nil, err
	}
	for _, note := range outcome.Notes {
		r.Note("%s: %s", name, note)
	}
	if slices.ContainsFunc(source.Definitions, catalog.Definition.HasSelection) {
		r.Note("%s: a selection in a recipe sees no set from outside this source, as it would in a registry", name)
	}
	var selected []store.Version
	for _, set := range outcome.Sets {
		if in.Matches(set.Set) {
			selected = append(selected, set.Version)
		}
	}
	return outcome.Plan.NewStore, selected, nil
}
