package verify

import (
	"context"
	"maps"
	"slices"
	"strings"

	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// Histories returns the histories of the named sets and of all members that they
// have had, or else of all sets, in name order and with their builds.
func Histories(ctx context.Context, v *view.View, named []string) (histories []record.History, _ error) {
	all, err := v.Sets(ctx)
	if err != nil {
		return nil, err
	}
	unread := map[string]record.Set{}
	for _, set := range all {
		unread[set.Name] = set
	}
	for _, name := range named {
		if _, exists := unread[name]; !exists {
			return nil, v.ErrNoSet(ctx, name)
		}
	}
	if len(named) == 0 {
		named = slices.Collect(maps.Keys(unread))
	}
	for len(named) > 0 {
		var level []record.Set
		for _, name := range named {
			if set, isUnread := unread[name]; isUnread {
				level = append(level, set)
				delete(unread, name)
			}
		}
		read, err := withBuilds(ctx, v, level)
		if err != nil {
			return nil, err
		}
		named = nil
		for _, h := range read {
			named = append(named, recipe.EverMembers(h)...)
		}
		histories = append(histories, read...)
	}
	slices.SortFunc(histories, func(a, b record.History) int { return strings.Compare(a.Name, b.Name) })
	return histories, nil
}

func withBuilds(ctx context.Context, v *view.View, sets []record.Set) (_ []record.History, err error) {
	if err := v.FetchHistories(ctx, sets...); err != nil {
		return nil, err
	}
	histories := make([]record.History, len(sets))
	var versions []*record.Version
	for i, set := range sets {
		if histories[i], err = v.History(ctx, set); err != nil {
			return nil, err
		}
		for j := range histories[i].Versions {
			versions = append(versions, &histories[i].Versions[j])
		}
	}
	if err := v.FetchBuilds(ctx, versions...); err != nil {
		return nil, err
	}
	for i, h := range histories {
		histories[i].Builds = map[int]record.Build{}
		for _, version := range h.Versions {
			if histories[i].Builds[version.Number], err = v.Build(ctx, version); err != nil {
				return nil, err
			}
		}
	}
	return histories, nil
}

// SetsOf returns the row of each history.
func SetsOf(histories []record.History) []record.Set {
	sets := make([]record.Set, len(histories))
	for i, h := range histories {
		sets[i] = h.Set
	}
	return sets
}
