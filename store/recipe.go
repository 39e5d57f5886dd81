package store

import (
	"cmp"
	"context"
	"fmt"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pattern"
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
	v, err := s.header(ctx, v)
	if err != nil {
		return Recipe{}, err
	}
	return recipeOf(ctx, s.view(), record.Version(v))
}

// Recipes is like [Store.Recipe], but reads those of many versions at once.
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

// A declaration is a recipe that is yet to be built.
type declaration struct {
	recipe, message string
	// exact, unless zero, is the version whose paths the set must get. Members are
	// pinned as it had them, as far as that takes.
	exact Version
}

// Compose gives a set a recipe, whether it is new, plain or composed. A member
// is a reference: one to a tag or to the latest version follows it, and any other
// is pinned. A message other than "" replaces the commit's.
//
// The set is built by [Tx.Settle], so its members may still be made after it.
func (tx *Tx) Compose(ctx context.Context, name string, members, exclude []string, message string) error {
	if _, err := tx.writable(ctx, name, message); err != nil {
		return err
	}
	r := recipe.Recipe{Exclude: exclude}
	for _, text := range exclude {
		if _, err := pattern.Parse(text); err != nil {
			return fmt.Errorf("%s: the exclusion %.100q: %w", name, text, err)
		}
	}
	for _, text := range members {
		m, err := tx.member(ctx, text)
		if err != nil {
			return fmt.Errorf("%s: the member %s: %w", name, text, err)
		}
		r.Members = append(r.Members, m)
	}
	if len(r.Members) == 0 {
		return hint.Add(fmt.Errorf("the recipe of %s has no member", name), "include at least one set")
	}
	tx.declared[name] = declaration{recipe: r.Text(), message: cmp.Or(message, tx.commit.Message)}
	return nil
}

func (tx *Tx) member(ctx context.Context, text string) (recipe.Member, error) {
	if r, err := parseRef(text); err == nil && r.Follows() && CheckName(r.Name) == nil {
		return recipe.Member(r.String()), nil
	}
	v, err := tx.Resolve(ctx, text)
	return recipe.Pinned(v.Set, v.Number), err
}
