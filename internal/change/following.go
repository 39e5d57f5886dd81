package change

import (
	"context"
	"fmt"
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
	usualTags := map[string]string{} // by family
	for _, h := range slices.DeleteFunc(holders, func(h grants.Holder) bool { return h.Tag == "" }) {
		for _, set := range followers[h.Set] {
			family := familyOf(set)
			if _, isRead := usualTags[family]; !isRead {
				if usualTags[family], err = f.tagFollowedBy(ctx, family); err != nil {
					return err
				}
			}
			if usualTags[family] == h.Tag {
				f.add(contract.SkipsTag, fmt.Sprintf("the recipe would follow %s, and not %s, although %s mostly follows %s",
					h.Set, h.Name(), family, h.Tag), set)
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
			isRisk := f.restores
			if !isRisk && familyOf(e.Set) != "" {
				usual, err := f.tagFollowedBy(ctx, familyOf(e.Set))
				if err != nil {
					return err
				}
				isRisk = usual == tagOf(left)
			}
			if isRisk {
				f.add(contract.StopsFollowing, "the recipe would be pinned, and no longer follow "+left.Ref, e.Set)
			}
		}
	}
	return nil
}

// tagFollowedBy returns the tag that most members in the recipes of a family follow, or "" if there is none.
// The recipes of the write itself count too.
func (f *riskFinder) tagFollowedBy(ctx context.Context, family string) (string, error) {
	c, err := f.store.Catalog(ctx, family, store.Live)
	if err != nil {
		return "", err
	}
	recipes, err := load.Recipes(ctx, f.store, c.Versions())
	if err != nil {
		return "", err
	}
	counts, total := map[string]int{}, 0
	for _, recipe := range recipes {
		for _, m := range recipe.Members {
			counts[tagOf(m)]++
			total++
		}
	}
	for tag, count := range counts {
		if count > total/2 {
			return tag, nil
		}
	}
	return "", nil
}

// tagOf returns the tag that a member follows, or "".
func tagOf(m store.Member) string {
	member, _ := ref.Parse(m.Ref) // it has been stored
	return member.Tag()
}
