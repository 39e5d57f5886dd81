package query

import (
	"context"
	"errors"
	"maps"
	"slices"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/app/plan"
	"example.com/registry/store"
)

// A Question is a request to one version.
type Question struct {
	load.Key
	Request string
}

// Removals returns, for each request that a version denies and an earlier one of its set allowed, the
// write that ended that. Where a composed set only followed, that is its member's own change.
func Removals(
	ctx context.Context, s *store.Store, versions []store.Version, requests []string,
) (map[Question]*contract.Removal, error) {
	removals, err := findRemovals(ctx, s, versions, requests)
	if err != nil || len(removals) == 0 {
		return nil, err
	}
	open := map[string][]*contract.Removal{}
	for _, r := range removals {
		open[r.Set] = append(open[r.Set], r)
	}
	for o, err := range s.Operations(ctx) {
		if errors.Is(err, store.ErrNoOperations) || len(open) == 0 {
			break
		}
		if err != nil {
			return nil, err
		}
		for _, e := range o.Effects {
			attribute(open, e, o.Number)
		}
	}
	return removals, nil
}

// attribute gives an operation's number to the removals that one of its effects made, and closes them.
func attribute(open map[string][]*contract.Removal, e store.Effect, op int) {
	if e.Tag != "" || open[e.Set] == nil {
		return
	}
	open[e.Set] = slices.DeleteFunc(open[e.Set], func(r *contract.Removal) bool {
		if r.Version > e.Old {
			r.Op = op
		}
		return r.Version > e.Old
	})
	if len(open[e.Set]) == 0 {
		delete(open, e.Set)
	}
}

// findRemovals goes down a level of members at a time.
func findRemovals(
	ctx context.Context, s *store.Store, versions []store.Version, requests []string,
) (map[Question]*contract.Removal, error) {
	ends, err := s.FindEnds(ctx, versions, requests)
	if err != nil || ends == nil {
		return nil, err
	}
	followed, err := followedMembers(ctx, s, ends)
	if err != nil {
		return nil, err
	}
	var keys []load.Key
	for _, m := range slices.Concat(slices.Collect(maps.Values(followed))...) {
		keys = append(keys, load.Key{Set: m.Set, Number: m.New})
	}
	members, err := load.ReadHeaders(ctx, s, keys)
	if err != nil {
		return nil, err
	}
	ended := map[string]bool{}
	for _, end := range ends {
		ended[end.Request] = true
	}
	inMembers, err := findRemovals(ctx, s, members.List(), slices.Collect(maps.Keys(ended)))

	removals := map[Question]*contract.Removal{}
	for _, end := range ends {
		r := contract.Removal{Set: end.By.Set, Version: end.By.Number, Author: end.By.Author, Message: end.By.Message}
		for _, m := range followed[load.KeyOf(end.By)] {
			if own := inMembers[Question{load.Key{Set: m.Set, Number: m.New}, end.Request}]; own != nil && own.Until > m.Old {
				r = *own
			}
		}
		r.Until = end.By.Number
		removals[Question{load.KeyOf(end.Asked), end.Request}] = &r
	}
	return removals, err
}

// followedMembers returns those that had moved when each composed set ended some access.
func followedMembers(ctx context.Context, s *store.Store, ends []store.End) (map[load.Key][]plan.Move, error) {
	var keys []load.Key
	for _, end := range ends {
		if end.By.Composed() {
			keys = append(keys, load.KeyOf(end.By), load.Key{Set: end.By.Set, Number: end.By.Number - 1})
		}
	}
	headers, err := load.ReadHeaders(ctx, s, keys)
	if err != nil {
		return nil, err
	}
	recipes, err := load.Recipes(ctx, s, headers.List())
	followed := map[load.Key][]plan.Move{}
	for _, end := range ends {
		if key := load.KeyOf(end.By); end.By.Composed() && followed[key] == nil {
			followed[key] = plan.CompareRecipes(recipes[load.Key{Set: key.Set, Number: key.Number - 1}], recipes[key]).Followed
		}
	}
	return followed, err
}
