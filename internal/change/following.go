package change

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/grants"
	"example.com/registry/internal/load"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// This file finds the writes after which a customer would not follow the tag of its subscription. It would then get
// every change before that is promoted, or else miss every promotion and takedown. Nothing marks a set as a customer,
// but the other sets of the same family tell whether following a tag is what is meant.

// familyOf returns the selection of the sets whose names start with the same word as a set's, or "" if the name
// is one word.
func familyOf(set string) string {
	if word, _, hasMore := strings.Cut(set, "-"); hasMore {
		return word + "-*"
	}
	return ""
}

// skippedTags finds the recipes that begin to follow the latest version of a member, although the member has
// the tag that the set's family follows.
func (f *riskFinder) skippedTags(ctx context.Context) error {
	if !f.composes && f.imports == nil {
		return nil
	}
	followers, members := map[string][]string{}, map[string]bool{}
	for _, e := range f.entries(func(e *plan.Entry) bool { return e.Edited && familyOf(e.Set) != "" }) {
		for _, m := range f.recipeDiff(e).Joined {
			if m.Ref == m.Set {
				followers[m.Set], members[m.Set] = append(followers[m.Set], e.Set), true
			}
		}
	}
	if len(members) == 0 {
		return nil
	}
	holders, err := grants.HoldersOf(ctx, f.store, members)
	if err != nil {
		return err
	}
	for _, h := range slices.DeleteFunc(holders, func(h grants.Holder) bool { return h.Tag == "" }) {
		for _, set := range followers[h.Set] {
			isUsual, err := f.familyFollows(ctx, familyOf(set), h.Tag)
			if err != nil {
				return err
			}
			if isUsual {
				f.add(contract.SkipsTag, fmt.Sprintf("the recipe would follow %s, and not %s, although %s mostly follows %s",
					h.Set, h.Name(), familyOf(set), h.Tag), set)
			}
		}
	}
	return nil
}

// stopsFollowing finds the sets in which a rollback pins a member that has followed a tag. The rollback of one set
// is asked to pin, so there it is a risk only if the set's family follows that tag.
func (f *riskFinder) stopsFollowing(ctx context.Context) error {
	for _, e := range f.entries(func(e *plan.Entry) bool { return f.rollsBack && e.Edited }) {
		d := f.recipeDiff(e)
		for _, left := range d.Left {
			isPin := func(m store.Member) bool { return m.Set == left.Set && m.Ref == fmt.Sprint(m.Set, "@v", m.Number) }
			if tagOf(left) == "" || !slices.ContainsFunc(d.Joined, isPin) {
				continue
			}
			isUsual, err := f.familyFollows(ctx, familyOf(e.Set), tagOf(left))
			if err != nil {
				return err
			}
			if f.restores || isUsual {
				f.add(contract.StopsFollowing, "the recipe would be pinned, and no longer follow "+left.Ref, e.Set)
			}
		}
	}
	return nil
}

// familyFollows reports whether the recipes of a family, as they were before the write, follow a tag in most of the
// members that have the tag. One such member alone does not show what is usual.
func (f *riskFinder) familyFollows(ctx context.Context, family, tag string) (bool, error) {
	if usual, isRead := f.usualTags[family]; isRead || family == "" {
		return usual[tag], nil
	}
	members, err := f.membersBefore(ctx, family)
	if err != nil {
		return false, err
	}
	names, byRef := map[string]bool{}, map[string]int{}
	for _, m := range members {
		names[m.Set] = true
		byRef[m.Ref]++
	}
	holders, err := grants.HoldersOf(ctx, f.store, names)
	atTag, atLatest := map[string]int{}, map[string]int{} // by the members' tags
	for _, h := range holders {
		atTag[h.Tag] += byRef[h.Name()]
		atLatest[h.Tag] += byRef[h.Set]
	}
	f.usualTags[family] = map[string]bool{}
	for each, count := range atTag {
		f.usualTags[family][each] = count > max(1, atLatest[each])
	}
	return f.usualTags[family][tag], err
}

// membersBefore returns the members that the live recipes of a family had before the write, with repeats.
func (f *riskFinder) membersBefore(ctx context.Context, family string) (members []store.Member, _ error) {
	c, err := f.store.Catalog(ctx, family, store.Live)
	if err != nil {
		return nil, err
	}
	before := map[string]store.Version{}
	for _, v := range c.Versions() {
		before[v.Set] = v
	}
	for _, e := range f.entries(func(e *plan.Entry) bool { return familyOf(e.Set) == family }) {
		before[e.Set] = e.Before
	}
	recipes, err := load.Recipes(ctx, f.store, slices.Collect(maps.Values(before)))
	for _, recipe := range recipes {
		members = append(members, recipe.Members...)
	}
	return members, err
}

// tagOf returns the tag that a member follows, or "".
func tagOf(m store.Member) string {
	member, _ := ref.Parse(m.Ref) // it has been stored
	return member.Tag()
}
