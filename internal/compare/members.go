package compare

import (
	"context"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
)

// Members says which members and exclusions the changed paths come from, if both
// sides are composed versions. A path counts for every member that brings it.
func (c *Comparison) Members(ctx context.Context) ([]contract.MemberChange, error) {
	before, after := c.before.Version, c.after.Version
	if !before.Composed() || !after.Composed() {
		return nil, nil
	}
	s, err := c.resolver.Open()
	if err != nil {
		return nil, err
	}
	recipes, err := plan.ReadRecipeDiffs(ctx, s, s, []plan.Step{{Before: before, After: after}})
	if err != nil {
		return nil, err
	}
	members, err := plan.Causes(ctx, s, s, recipes)
	if err != nil {
		return nil, err
	}
	shares, err := plan.Shares(ctx, s, members[0], c.Diff.Added(), c.Diff.Removed())
	if err != nil {
		return nil, err
	}

	var changes []contract.MemberChange
	for _, m := range shares {
		changes = append(changes,
			contract.MemberChange{Set: m.Set, Old: m.Old, New: m.New, Added: m.Added, Removed: m.Removed})
	}
	recipe := recipes[0]
	for _, text := range recipe.Unexcluded {
		added := pattern.Of(text).CountInside(c.Diff.Added())
		changes = append(changes, contract.MemberChange{Exclude: text, Old: 1, Added: added})
	}
	for _, text := range recipe.Excluded {
		removed := pattern.Of(text).CountInside(c.Diff.Removed())
		changes = append(changes, contract.MemberChange{Exclude: text, New: 1, Removed: removed})
	}
	size := func(m contract.MemberChange) int { return m.Added + m.Removed }
	slices.SortStableFunc(changes, func(a, b contract.MemberChange) int { return size(b) - size(a) })
	return changes, nil
}
