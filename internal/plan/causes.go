package plan

import (
	"context"
	"slices"

	"example.com/registry/internal/load"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// This file finds the members that made a composed set change. Every command that names
// such a member asks here, so that no two commands blame different authors.
//
// Between any two versions of a composed set, each member that stands at another version is a
// possible cause; [Causes] lists them. A single version has fewer causes. A composed set gets no
// new version while its paths stay the same, so a member may have moved long before, without any
// effect. Only the members that moved in the very write that made the version can have set the
// version off; [Writes.Triggers] picks them out. [MovedMembers.Narrow] does the same for the plan of a write.

// A Cause is a member that has joined a recipe, has left it, or stands at another version.
type Cause struct {
	Move
	Before, After store.Version // zero where the recipe lacks the member
}

// Causes returns the possible causes for each of some compared recipes. The older recipes are
// from the snapshot before, and the newer recipes from the snapshot after.
func Causes(ctx context.Context, before, after *store.Store, recipes []RecipeDiff) ([][]Cause, error) {
	moves := make([][]Move, len(recipes))
	wanted := map[*store.Store][]load.Key{}
	for i, recipe := range recipes {
		moves[i] = recipe.Moves()
		if before != after { // in two histories, one number may stand for other paths
			moves[i] = append(moves[i], recipe.Stays()...)
		}
		for _, m := range moves[i] {
			wanted[before] = append(wanted[before], load.Key{Set: m.Set, Number: m.Old})
			wanted[after] = append(wanted[after], load.Key{Set: m.Set, Number: m.New})
		}
	}
	headers := map[*store.Store]load.Headers{}
	for s, keys := range wanted {
		found, err := load.ReadHeaders(ctx, s, keys)
		if err != nil {
			return nil, err
		}
		headers[s] = found
	}

	members := make([][]Cause, len(recipes))
	for i := range recipes {
		for _, m := range moves[i] {
			members[i] = append(members[i], Cause{m, headers[before].Get(m.Set, m.Old), headers[after].Get(m.Set, m.New)})
		}
	}
	return members, nil
}

// A Share is how many of a composed set's changed paths come from one member.
type Share struct {
	Cause
	Added, Removed int
}

// Shares counts how many of the added paths each member has now, and how many of the removed
// paths the member had before. A path counts for every member that brings it.
func Shares(ctx context.Context, s *store.Store, members []Cause, added, removed *pathset.Set) ([]Share, error) {
	changed := map[store.Version]*pathset.Set{} // the paths that a version may have some of
	var versions []store.Version
	for _, m := range members {
		changed[m.Before] = removed
		changed[m.After] = added
		versions = append(versions, m.Before, m.After)
	}
	versions = slices.DeleteFunc(versions, func(v store.Version) bool { return v.Number == 0 || changed[v].Len() == 0 })

	counts := map[store.Version]int{}
	for l, err := range load.All(ctx, s, versions) {
		if err != nil {
			return nil, err
		}
		counts[l.Version] = changed[l.Version].Intersect(l.Paths).Len()
	}
	shares := make([]Share, len(members))
	for i, m := range members {
		shares[i] = Share{Cause: m, Added: counts[m.After], Removed: counts[m.Before]}
	}
	return shares, nil
}
