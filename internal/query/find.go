package query

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/grants"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/traffic"
	"example.com/registry/internal/urlpath"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// holdersIn returns the holders of a catalog, and which of its sets are retired. The scope is the selection
// that gave the catalog, or "". If the scope itself says which versions to ask, those are the only holders.
// A retired set is asked as well, since certificates for it may still be out there.
func holdersIn(
	ctx context.Context, s *store.Store, c store.Catalog, scope string,
) (holders []grants.Holder, isRetired map[string]bool, err error) {
	selection, _ := ref.Parse(cmp.Or(scope, "*")) // It has given a catalog, and so is well-formed.
	isRetired = map[string]bool{}
	for _, h := range c.Heads {
		isRetired[h.Set] = h.Retired
		if h.Retired || !selectsLatest(scope) {
			holder := grants.Holder{Version: h.Version, Latest: h.Version}
			if selection.Follows() {
				holder.Tag = selection.Tag()
			}
			holders = append(holders, holder)
		}
	}
	if !selectsLatest(scope) {
		return holders, isRetired, nil
	}
	live, err := grants.Holders(ctx, s, c)
	holders = append(holders, live...)
	slices.SortStableFunc(holders, func(a, b grants.Holder) int { return strings.Compare(a.Set, b.Set) })
	return holders, isRetired, err
}

// selectsLatest reports whether a well-formed scope names the latest versions.
func selectsLatest(scope string) bool {
	selection, err := ref.Parse(cmp.Or(scope, "*"))
	return err == nil && selection.Suffix() == ""
}

// AsksThePast reports whether a well-formed scope names a time. The sets that it selects were live then.
func AsksThePast(scope string) bool {
	selection, err := ref.Parse(cmp.Or(scope, "*"))
	return err == nil && !selection.When.IsNow()
}

// granting returns the holders that allow a request, also as a web server reads it.
func granting(
	ctx context.Context, s *store.Store, holders []grants.Holder, request string,
) (found []grants.Holder, _ error) {
	rules := traffic.Rules{NoListing: true}
	asked, _ := rules.Read(request) // Without prefixes, every request is inside.
	region, err := grants.RegionOf(asked.Path, cmp.Or(asked.Served, asked.Path))
	if err != nil {
		return nil, err
	}
	for g, err := range grants.Who(ctx, s, holders, region) {
		if err != nil {
			return nil, err
		}
		if rules.Serves(g.Paths, asked) {
			found = append(found, g.Holder)
		}
	}
	return found, nil
}

// Grantors returns the latest versions and the tags that grant a request. For each, it says since when and
// through which members. The scope is the selection that gave the catalog, or "".
func Grantors(
	ctx context.Context, s *store.Store, c store.Catalog, scope, request string,
) ([]contract.Grantor, error) {
	holders, isRetired, err := holdersIn(ctx, s, c, scope)
	if err != nil {
		return nil, err
	}
	if holders, err = granting(ctx, s, holders, request); err != nil {
		return nil, err
	}
	heads := make([]store.Head, len(holders))
	for i, h := range holders {
		heads[i] = store.Head{Version: h.Version, Retired: isRetired[h.Set]}
	}
	found, err := s.FindPath(ctx, request, heads) // It finds each of them again, and how long it has granted.
	if err != nil {
		return nil, err
	}
	grantors := make([]contract.Grantor, len(found))
	versions := make([]store.Version, len(found))
	for i, g := range found {
		since := contract.Describe(g.Since)
		grantors[i] = contract.Grantor{Subject: since, Tag: holders[i].Tag, Path: g.Path, Latest: g.Number,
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
		if err := moveMembersToPresent(ctx, c, grantors, holders, recipes); err != nil {
			return nil, err
		}
	}
	isGranting, err := membersGranting(ctx, s, recipes, request)
	for i, recipe := range recipes {
		for _, m := range recipe.Members {
			if isGranting[load.Key{Set: m.Set, Number: m.Number}] {
				grantors[i].Through = append(grantors[i].Through, m.Ref)
			}
		}
	}
	return grantors, err
}

// moveMembersToPresent updates each member of the recipes to the version that the member names now. A stored
// recipe can have older numbers, because a set gets no new version when a member moves without changing its paths.
func moveMembersToPresent(
	ctx context.Context, all store.Catalog, found []contract.Grantor, holders []grants.Holder, recipes []store.Recipe,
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
		if found[i].Retired || holders[i].Version != holders[i].Latest { // it no longer follows its members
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
	isGranting := map[load.Key]bool{}
	for l, err := range load.All(ctx, s, members.List()) {
		if err != nil {
			return nil, err
		}
		isGranting[load.KeyOf(l.Version)] = l.Paths.Allows(request, pathset.NoListing)
	}
	return isGranting, nil
}

// Under returns the latest versions and the tags that grant anything within a pattern. The scope is the
// selection that gave the catalog, or "".
func Under(
	ctx context.Context, s *store.Store, c store.Catalog, scope string, p pattern.Pattern,
) ([]contract.Overlap, error) {
	holders, isRetired, err := holdersIn(ctx, s, c, scope)
	if err != nil {
		return nil, err
	}
	if err := pattern.Check([]pattern.Pattern{p}, load.Paths(ctx, s, distinctVersions(holders))); err != nil {
		return nil, fmt.Errorf("--under %w", err)
	}
	return overlapping(ctx, s, holders, isRetired, p)
}

// distinctVersions returns one version for each distinct content among some holders.
func distinctVersions(holders []grants.Holder) (versions []store.Version) {
	isListed := map[pathset.Hash]bool{}
	for _, h := range holders {
		if !isListed[h.Root] {
			isListed[h.Root], versions = true, append(versions, h.Version)
		}
	}
	return versions
}

// overlapping reads whole versions, one after the other, since a short pattern can hold most of a catalog.
func overlapping(
	ctx context.Context, s *store.Store, holders []grants.Holder, isRetired map[string]bool, p pattern.Pattern,
) ([]contract.Overlap, error) {
	byRoot := map[pathset.Hash]contract.Overlap{}
	for l, err := range load.All(ctx, s, distinctVersions(holders)) {
		if err != nil {
			return nil, err
		}
		if path, overlaps := p.Overlap(l.Paths); overlaps {
			example := p.Example(path, "any")
			byRoot[l.Version.Root] = contract.Overlap{Path: path, Example: example, Inside: p.CountInside(l.Paths)}
		}
	}
	found := []contract.Overlap{}
	for _, h := range holders {
		if o, overlaps := byRoot[h.Root]; overlaps {
			o.Head, o.Tag = contract.Head{Subject: contract.Describe(h.Version), Retired: isRetired[h.Set]}, h.Tag
			found = append(found, o)
		}
	}
	return found, nil
}

// CountBelow returns how many sets grant something below a request, in their latest version or under a tag.
func CountBelow(ctx context.Context, s *store.Store, c store.Catalog, scope, request string) (int, error) {
	var below pattern.Pattern
	if request = urlpath.Clean(request); request != "/" {
		below = pattern.Of(request)
	}
	holders, isRetired, err := holdersIn(ctx, s, c, scope)
	if err != nil {
		return 0, err
	}
	found, err := overlapping(ctx, s, holders, isRetired, below)
	return len(slices.CompactFunc(found, func(a, b contract.Overlap) bool { return a.Set == b.Set })), err
}
