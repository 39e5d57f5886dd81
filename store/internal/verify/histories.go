package verify

import (
	"context"
	"slices"
	"strings"

	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// WithMembers returns the named sets and all members that they have had, or else all sets, in name order.
func WithMembers(ctx context.Context, v *view.View, named []string) (sets []record.Set, _ error) {
	all, err := v.Sets(ctx)
	if err != nil || len(named) == 0 {
		return all, err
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
	for len(named) > 0 {
		var level []record.Set
		for _, name := range named {
			if set, isUnread := unread[name]; isUnread {
				level = append(level, set)
				delete(unread, name)
			}
		}
		named, sets = nil, append(sets, level...)
		err := EachHistory(ctx, v, level, func(h record.History) { named = append(named, recipe.EverMembers(h)...) })
		if err != nil {
			return nil, err
		}
	}
	slices.SortFunc(sets, func(a, b record.Set) int { return strings.Compare(a.Name, b.Name) })
	return sets, nil
}

// EachHistory calls found with the history of each set in turn, with its builds. It holds only some at a time.
func EachHistory(ctx context.Context, v *view.View, sets []record.Set, found func(record.History)) error {
	for start, end := range v.Batches(sets) {
		histories, err := withBuilds(ctx, v, sets[start:end])
		if err != nil {
			return err
		}
		for _, h := range histories {
			found(h)
		}
	}
	return nil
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
