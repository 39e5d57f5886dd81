package recipe

import (
	"context"
	"fmt"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// This file works out the paths of composed sets from those of their members.

// Recorded returns the recipe and the members of a composed version, after checking
// them against its id.
func Recorded(ctx context.Context, in *view.View, v record.Version) (Recipe, []*record.Version, error) {
	build, err := in.Build(ctx, v)
	if err != nil {
		return Recipe{}, nil, err
	}
	r, err := Of(v, build)
	if err != nil {
		return r, nil, err
	}
	members, err := in.Versions(ctx, r.Keys(build)...)
	if err != nil {
		return r, nil, fmt.Errorf("a member of %s: %w", v, err)
	}
	if _, origin := Build(build.Recipe, members); origin != v.Origin {
		return r, nil, record.Damaged("%s does not match its recipe, or a member's id was altered", v)
	}
	return r, members, nil
}

// Build returns what a version records of its recipe and its members.
func Build(recipeText string, members []*record.Version) (_ record.Build, origin pathset.Hash) {
	numbers := make([]int, len(members))
	ids := make([]pathset.Hash, len(members))
	for i, v := range members {
		numbers[i], ids[i] = v.Number, v.ID
	}
	return record.Build{Recipe: recipeText, Members: numbers}, record.OriginOf(recipeText, ids)
}
