package compare

import (
	"context"
	"slices"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// Members says which members and exclusions the changed paths come from, if both
// sides are composed versions. A path counts for each that brings it.
func (c *Comparison) Members(ctx context.Context) ([]contract.MemberChange, error) {
	changes := []contract.MemberChange{}
	if !c.isStored() || !c.before.Version.Composed() || !c.after.Version.Composed() {
		return changes, nil
	}
	s, err := c.resolver.Open()
	if err != nil {
		return nil, err
	}
	before, err := s.Recipe(ctx, c.before.Version)
	if err != nil {
		return nil, err
	}
	after, err := s.Recipe(ctx, c.after.Version)
	if err != nil {
		return nil, err
	}
	for _, m := range pairMembers(before.Members, after.Members) {
		if m.Removed, err = countShared(ctx, s, m.Set, m.Old, c.Removed()); err != nil {
			return nil, err
		}
		if m.Added, err = countShared(ctx, s, m.Set, m.New, c.Added()); err != nil {
			return nil, err
		}
		changes = append(changes, m)
	}
	for _, text := range without(before.Exclude, after.Exclude) {
		added := pattern.Of(text).CountInside(c.Added())
		changes = append(changes, contract.MemberChange{Exclude: text, Old: 1, Added: added})
	}
	for _, text := range without(after.Exclude, before.Exclude) {
		removed := pattern.Of(text).CountInside(c.Removed())
		changes = append(changes, contract.MemberChange{Exclude: text, New: 1, Removed: removed})
	}
	size := func(m contract.MemberChange) int { return m.Added + m.Removed }
	slices.SortStableFunc(changes, func(a, b contract.MemberChange) int { return size(b) - size(a) })
	return changes, nil
}

// pairMembers returns the versions that have left or joined, paired by their set.
func pairMembers(before, after []store.Member) (pairs []contract.MemberChange) {
	for _, left := range without(versionsOf(before), versionsOf(after)) {
		pairs = append(pairs, contract.MemberChange{Set: left.Set, Old: left.Number})
	}
	for _, joined := range without(versionsOf(after), versionsOf(before)) {
		i := slices.IndexFunc(pairs, func(p contract.MemberChange) bool { return p.Set == joined.Set && p.New == 0 })
		if i < 0 {
			pairs = append(pairs, contract.MemberChange{Set: joined.Set, New: joined.Number})
		} else {
			pairs[i].New = joined.Number
		}
	}
	return pairs
}

// versionsOf leaves out how each member is referred to.
func versionsOf(members []store.Member) (versions []store.Member) {
	for _, m := range members {
		versions = append(versions, store.Member{Set: m.Set, Number: m.Number})
	}
	return versions
}

func without[T comparable](items, others []T) []T {
	isOther := make(map[T]bool, len(others))
	for _, other := range others {
		isOther[other] = true
	}
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return isOther[item] })
}

// countShared returns how many of the paths a version has. Version zero has none.
func countShared(ctx context.Context, s *store.Store, set string, number int, paths *pathset.Set) (int, error) {
	if number == 0 || paths.Len() == 0 {
		return 0, nil
	}
	v, err := s.Resolve(ctx, store.Version{Set: set, Number: number}.String())
	if err != nil {
		return 0, err
	}
	member, err := s.Load(ctx, v)
	if err != nil {
		return 0, err
	}
	return paths.Intersect(member).Len(), nil
}
