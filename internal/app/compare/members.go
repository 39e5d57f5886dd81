package compare

import (
	"context"
	"maps"
	"slices"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/app/plan"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// Members says which members and exclusions the changed paths come from, if both
// sides are composed versions. A path counts for each that brings it.
func (c *Comparison) Members(ctx context.Context) ([]contract.MemberChange, error) {
	before, after := c.before.Version, c.after.Version
	if !before.Composed() || !after.Composed() {
		return nil, nil
	}
	s, err := c.resolver.Open()
	if err != nil {
		return nil, err
	}
	recipes, err := load.Recipes(ctx, s, []store.Version{before, after})
	if err != nil {
		return nil, err
	}
	recipe := plan.CompareRecipes(recipes[load.KeyOf(before)], recipes[load.KeyOf(after)])
	changes, err := c.countByMember(ctx, s, recipe.Moves())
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
	return changes, err
}

// countByMember returns how many of the removed paths each member had, and of the added it has.
func (c *Comparison) countByMember(
	ctx context.Context, s *store.Store, moves []plan.Move,
) (changes []contract.MemberChange, _ error) {
	changed := map[load.Key]*pathset.Set{} // that a version may have some of
	for _, m := range moves {
		changed[load.Key{Set: m.Set, Number: m.Old}] = c.Diff.Removed()
		changed[load.Key{Set: m.Set, Number: m.New}] = c.Diff.Added()
	}
	maps.DeleteFunc(changed, func(_ load.Key, paths *pathset.Set) bool { return paths.Len() == 0 })
	members, err := load.ReadHeaders(ctx, s, slices.Collect(maps.Keys(changed)))
	if err != nil {
		return nil, err
	}
	counts := map[load.Key]int{}
	for l, err := range load.All(ctx, s, members.List()) {
		if err != nil {
			return nil, err
		}
		counts[load.KeyOf(l.Version)] = changed[load.KeyOf(l.Version)].Intersect(l.Paths).Len()
	}
	for _, m := range moves {
		changes = append(changes, contract.MemberChange{
			Set: m.Set, Old: m.Old, New: m.New,
			Removed: counts[load.Key{Set: m.Set, Number: m.Old}], Added: counts[load.Key{Set: m.Set, Number: m.New}],
		})
	}
	return changes, nil
}
