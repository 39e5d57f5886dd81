package grants

import (
	"context"
	"iter"
	"maps"
	"slices"

	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// This file finds the holders that a change to a set has not reached.

// Beyond yields the requests within some paths that a tag allows, and that the latest version of its set denies.
func (g Grant) Beyond(within *pathset.Set) iter.Seq[string] {
	return denied(pattern.Shared(within, g.Paths.Minus(g.LatestPaths)), g.LatestPaths)
}

// Behind yields the requests within some paths that a tag denies, and that the latest version of its set allows.
func (g Grant) Behind(within *pathset.Set) iter.Seq[string] {
	return denied(pattern.Shared(within, g.LatestPaths.Minus(g.Paths)), g.Paths)
}

func denied(requests iter.Seq[string], by *pathset.Set) iter.Seq[string] {
	return func(yield func(string) bool) {
		for request := range requests {
			if !by.Allows(request, pathset.NoListing) && !yield(request) {
				return
			}
		}
	}
}

// Makeup has the versions that each of some composed versions was made of.
type Makeup map[load.Key][]load.Key

// ReadMakeup reads the members of some holders, and the members of those, a level at a time.
func ReadMakeup(ctx context.Context, s *store.Store, holders []Holder) (Makeup, error) {
	makeup, level := Makeup{}, load.Headers{}
	for _, h := range holders {
		level[load.KeyOf(h.Version)] = h.Version
	}
	for len(level) > 0 {
		recipes, err := load.Recipes(ctx, s, level.List())
		if err != nil {
			return nil, err
		}
		for key, recipe := range recipes {
			makeup[key] = load.MembersOf(recipe)
		}
		isRead := func(key load.Key) bool { _, isRead := makeup[key]; return isRead }
		members := slices.DeleteFunc(load.MembersOf(slices.Collect(maps.Values(recipes))...), isRead)
		if level, err = load.ReadHeaders(ctx, s, members); err != nil {
			return nil, err
		}
	}
	return makeup, nil
}

// VersionsIn returns the version of a holder, and then all its direct and indirect members, each once.
func (m Makeup) VersionsIn(h Holder) (versions []load.Key) {
	isSeen := map[load.Key]bool{}
	for queue := []load.Key{load.KeyOf(h.Version)}; len(queue) > 0; queue = queue[1:] {
		if key := queue[0]; !isSeen[key] {
			isSeen[key], versions, queue = true, append(versions, key), append(queue, m[key]...)
		}
	}
	return versions
}
