package verify

import (
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/hint"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// This file works out what must be copied for one registry to have the history
// of another: which sets come along, and how much of each it has already.

// An Arrival is a set of the source, and the name that it is to have here.
type Arrival struct {
	record.Set
	Here string
}

// Arrivals returns the named sets of the source, or else all, with the sets that must
// come along. If as is given, there must be one set, which is to have that name.
func Arrivals(ctx context.Context, theirs, ours *view.View, named []string, as string) ([]Arrival, error) {
	if as != "" {
		return underNewName(ctx, theirs, named, as)
	}
	if len(named) == 0 {
		sets, err := theirs.Sets(ctx)
		return underOwnNames(sets), err
	}
	for {
		sets, err := WithMembers(ctx, theirs, named)
		if err != nil {
			return nil, err
		}
		shared, err := sharedUsers(ctx, theirs, ours, sets)
		if err != nil || len(shared) == 0 {
			return underOwnNames(sets), err
		}
		named = slices.Concat(named, shared)
	}
}

func underOwnNames(sets []record.Set) (arrivals []Arrival) {
	for _, set := range sets {
		arrivals = append(arrivals, Arrival{set, set.Name})
	}
	return arrivals
}

// Sets returns the source's row of each arrival, once even if it comes under two names.
func Sets(arrivals []Arrival) (sets []record.Set) {
	for _, a := range arrivals {
		sets = append(sets, a.Set)
	}
	return slices.Compact(sets)
}

// sharedUsers returns the composed sets, other than the given ones, that use one
// of them here and that the source has too.
func sharedUsers(ctx context.Context, theirs, ours *view.View, given []record.Set) (shared []string, _ error) {
	recipes, err := ours.Recipes(ctx)
	if err != nil {
		return nil, err
	}
	isGiven := map[string]bool{}
	for _, set := range given {
		isGiven[set.Name] = true
	}
	var users []string
	for name, text := range recipes {
		r, err := recipe.Parse(text)
		if err != nil {
			return nil, err
		}
		if !isGiven[name] && slices.ContainsFunc(r.Sets(), func(member string) bool { return isGiven[member] }) {
			users = append(users, name)
		}
	}
	sets, err := theirs.LookUp(ctx, users...)
	for _, set := range sets {
		if set.Head > 0 {
			shared = append(shared, set.Name)
		}
	}
	return shared, err
}

// underNewName returns the one set under its new name, and its members under their own.
func underNewName(ctx context.Context, theirs *view.View, named []string, as string) (arrivals []Arrival, _ error) {
	if err := record.CheckSetName(as); err != nil {
		return nil, err
	}
	sets, err := WithMembers(ctx, theirs, named)
	if err != nil {
		return nil, err
	}
	chosen := slices.Compact(slices.Sorted(slices.Values(named)))
	isMember := map[string]bool{}
	err = EachHistory(ctx, theirs, sets, func(h record.History) {
		if len(named) == 0 {
			chosen = append(chosen, h.Name)
		}
		for _, name := range recipe.EverMembers(h) {
			isMember[name] = true
		}
	})
	if err != nil {
		return nil, err
	}
	if len(chosen) != 1 {
		return nil, hint.For(fmt.Errorf("one new name cannot serve %d sets", len(chosen)), hint.OneNewName, as)
	}
	if isMember[as] && as != chosen[0] {
		return nil, hint.Add(fmt.Errorf("%s comes along as a member of %s", as, chosen[0]), "choose another name")
	}
	for _, set := range sets {
		if set.Name == chosen[0] {
			arrivals = append(arrivals, Arrival{set, as})
		}
		if isMember[set.Name] && set.Name != as {
			arrivals = append(arrivals, Arrival{set, set.Name})
		}
	}
	return arrivals, nil
}
