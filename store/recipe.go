package store

import (
	"context"
	"slices"

	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// A Recipe says what a composed version was made of: the union of its members,
// less the paths inside its exclusions.
type Recipe struct {
	Members []Member
	Exclude []string // patterns
}

// A Member is a part of a recipe, and the version of it that was used.
type Member struct {
	Ref    string // NAME follows the latest version, NAME@TAG follows a tag, and NAME@vN is pinned
	Set    string
	Number int
}

// Recipe returns the recipe of v, which is empty unless v is composed.
func (s *Store) Recipe(ctx context.Context, v Version) (Recipe, error) {
	v, err := s.fullHeader(ctx, v)
	if err != nil {
		return Recipe{}, err
	}
	return recipeOf(ctx, s.view(), record.Version(v))
}

// Recipes is like [Store.Recipe], but reads the recipes of many versions at once.
func (s *Store) Recipes(ctx context.Context, versions []Version) (recipes []Recipe, err error) {
	v := s.view()
	if err := v.FetchBuilds(ctx, records(versions)...); err != nil {
		return nil, err
	}
	recipes = make([]Recipe, len(versions))
	for i, version := range versions {
		if recipes[i], err = recipeOf(ctx, v, record.Version(version)); err != nil {
			return nil, err
		}
	}
	return recipes, nil
}

func recipeOf(ctx context.Context, v *view.View, version record.Version) (Recipe, error) {
	build, err := v.Build(ctx, version)
	if err != nil {
		return Recipe{}, err
	}
	r, err := recipe.Of(version, build)
	if err != nil {
		return Recipe{}, err
	}
	members := make([]Member, len(r.Members))
	for i, m := range r.Members {
		members[i] = Member{string(m), m.Set(), build.Members[i]}
	}
	return Recipe{members, r.Exclude}, nil
}

// UsedBy returns the composed sets, retired ones aside, whose latest version has
// the named set as a member, in name order.
func (s *Store) UsedBy(ctx context.Context, name string) ([]string, error) {
	v := s.view()
	set, err := v.Set(ctx, name)
	if err != nil || !set.Used {
		return nil, err
	}
	recipes, err := v.Recipes(ctx)
	return recipe.Users(name, recipes), err
}

// MembersFirst returns some sets and all the sets that follow them, however indirectly, so that each set comes
// after the members that it follows. Recipes has the recipe of each composed set. A cycle is an error.
func MembersFirst(recipes map[string]Recipe, sets ...string) ([]string, error) {
	texts := map[string]string{}
	for name, r := range recipes {
		var stored recipe.Recipe
		for _, m := range r.Members {
			stored.Members = append(stored.Members, recipe.Member(m.Ref))
		}
		texts[name] = stored.Text()
	}
	plain := slices.DeleteFunc(slices.Clone(sets), func(name string) bool { return texts[name] != "" })
	rounds, err := recipe.Order(texts, sets, plain)
	return append(plain, slices.Concat(rounds...)...), err
}
