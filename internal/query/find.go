package query

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/urlpath"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// Grantors returns the versions that grant a request. For each version, it says since when and through which
// members. The scope is the selection that gave the catalog, or "".
func Grantors(
	ctx context.Context, s *store.Store, c store.Catalog, scope, request string,
) ([]contract.Grantor, error) {
	found, err := s.FindPath(ctx, request, c.Heads)
	if err != nil {
		return nil, err
	}
	grantors := make([]contract.Grantor, len(found))
	versions := make([]store.Version, len(found))
	for i, g := range found {
		since := contract.Describe(g.Since)
		grantors[i] = contract.Grantor{Subject: since, Path: g.Path, Latest: g.Number,
			Retired: g.Retired, Through: []string{}}
		versions[i] = g.Version
	}
	recipes, err := s.Recipes(ctx, versions)
	if err != nil {
		return nil, err
	}
	if selectsLatest(scope) {
		if scope != "" && len(load.MembersOf(recipes...)) > 0 { // the members may lie outside the scope
			if c, err = s.Catalog(ctx, "", store.Live); err != nil {
				return nil, err
			}
		}
		if err := moveMembersToPresent(ctx, c, found, recipes); err != nil {
			return nil, err
		}
	}
	grants, err := membersGranting(ctx, s, recipes, request)
	for i, recipe := range recipes {
		for _, m := range recipe.Members {
			if grants[load.Key{Set: m.Set, Number: m.Number}] {
				grantors[i].Through = append(grantors[i].Through, m.Ref)
			}
		}
	}
	return grantors, err
}

// moveMembersToPresent updates each member of the recipes to the version that the member names now. A stored
// recipe can have older numbers, because a set gets no new version when a member moves without changing its paths.
func moveMembersToPresent(
	ctx context.Context, all store.Catalog, latest []store.Grantor, recipes []store.Recipe,
) error {
	if len(load.MembersOf(recipes...)) == 0 {
		return nil
	}
	tags, err := all.Tags(ctx)
	if err != nil {
		return err
	}
	present := map[string]int{} // by a member's reference
	for i, h := range all.Heads {
		present[h.Set] = h.Number
		for _, t := range tags[i] {
			present[h.Set+"@"+t.Name] = t.Version
		}
	}
	for i := range recipes {
		if latest[i].Retired { // it no longer follows its members
			continue
		}
		recipes[i].Members = slices.Clone(recipes[i].Members)
		for j, m := range recipes[i].Members {
			recipes[i].Members[j].Number = cmp.Or(present[m.Ref], m.Number)
		}
	}
	return nil
}

// membersGranting returns which members of the recipes grant a request. No exclusion can
// stand in the way, since their sets grant it.
func membersGranting(
	ctx context.Context, s *store.Store, recipes []store.Recipe, request string,
) (map[load.Key]bool, error) {
	members, err := load.ReadHeaders(ctx, s, load.MembersOf(recipes...))
	if err != nil {
		return nil, err
	}
	grants := map[load.Key]bool{}
	for l, err := range load.All(ctx, s, members.List()) {
		if err != nil {
			return nil, err
		}
		grants[load.KeyOf(l.Version)] = l.Paths.Allows(request, pathset.NoListing)
	}
	return grants, nil
}

// Under returns the versions that grant anything within a pattern.
func Under(ctx context.Context, s *store.Store, c store.Catalog, p pattern.Pattern) ([]contract.Overlap, error) {
	if err := pattern.Check([]pattern.Pattern{p}, load.Paths(ctx, s, c.Versions())); err != nil {
		return nil, fmt.Errorf("--under %w", err)
	}
	return overlapping(ctx, s, c, p)
}

func overlapping(ctx context.Context, s *store.Store, c store.Catalog, p pattern.Pattern) ([]contract.Overlap, error) {
	isRetired := map[string]bool{}
	for _, h := range c.Heads {
		isRetired[h.Set] = h.Retired
	}
	found := []contract.Overlap{}
	for l, err := range load.All(ctx, s, c.Versions()) {
		if err != nil {
			return nil, err
		}
		if granting, overlaps := p.Overlap(l.Paths); overlaps {
			found = append(found, contract.Overlap{
				Head: contract.Head{Subject: contract.Describe(l.Version), Retired: isRetired[l.Version.Set]},
				Path: granting, Example: p.Example(granting, "any"), Inside: p.CountInside(l.Paths),
			})
		}
	}
	return found, nil
}

// CountBelow returns how many of the versions grant something below a request.
func CountBelow(ctx context.Context, s *store.Store, c store.Catalog, request string) (int, error) {
	var below pattern.Pattern
	if request = urlpath.Clean(request); request != "/" {
		below = pattern.Of(request)
	}
	found, err := overlapping(ctx, s, c, below)
	return len(found), err
}
