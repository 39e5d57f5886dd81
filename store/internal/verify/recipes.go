package verify

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// A recipeCheck is a composed version to make again from its recipe.
type recipeCheck struct {
	version *record.Version
	current bool // with the members as they are now, and not as it records them
	recipe  recipe.Recipe
	members []record.Key
}

// checksPerBatch bounds the lists of members that are in memory at once.
const checksPerBatch = 4096

// checkRecipes checks that each composed version holds what its recorded members
// give, and that the latest of each live set holds what its members give now.
func (c *verifier) checkRecipes(ctx context.Context, tails []tail, versions []*record.Version) error {
	checks, err := c.recipeChecks(ctx, tails, versions)
	if err != nil {
		return err
	}
	done := 0
	for batch := range slices.Chunk(checks, checksPerBatch) {
		batch, err := c.prepare(ctx, batch)
		if err != nil {
			return err
		}
		for _, check := range batch {
			c.Progress("checking recipes", done, len(checks))
			done++
			if err := cmp.Or(ctx.Err(), c.noteDamage(c.checkRecipe(ctx, check))); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *verifier) recipeChecks(
	ctx context.Context, tails []tail, versions []*record.Version,
) (checks []recipeCheck, _ error) {
	for _, v := range versions {
		if v.Composed() {
			checks = append(checks, recipeCheck{version: v})
		}
	}
	for _, t := range tails {
		heads, err := c.view.Heads(ctx, t.Set)
		if err != nil {
			return nil, err
		}
		if heads[0].Composed() && !t.Retired {
			checks = append(checks, recipeCheck{version: heads[0], current: true})
			versions = append(versions, heads[0])
		}
	}
	return checks, unlessDamage(c.view.FetchBuilds(ctx, versions...))
}

// prepare finds the members of each check and reads their headers. It leaves out
// the checks that have failed already, or that others cover.
func (c *verifier) prepare(ctx context.Context, checks []recipeCheck) ([]recipeCheck, error) {
	var kept []recipeCheck
	var keys []record.Key
	for _, check := range checks {
		recorded, err := check.findMembers(ctx, c.view, c.byName)
		if err != nil {
			if err := c.noteDamage(err); err != nil {
				return nil, err
			}
			continue
		}
		hasUnknown := func(key record.Key) bool { return c.byName[key.Set].hasUnknown }
		isAffected := hasUnknown(check.version.Key()) || slices.ContainsFunc(check.members, hasUnknown)
		if check.current && (!isAffected || slices.Equal(recorded, check.members)) {
			continue
		}
		kept = append(kept, check)
		keys = append(keys, check.members...)
		if check.current {
			keys = append(keys, recorded...)
			c.assume(check.version.Key())
		}
	}
	for _, key := range keys {
		c.assume(key)
	}
	members, err := c.view.Versions(ctx, keys...)
	c.view.ReadAhead(members...)
	return kept, unlessDamage(err)
}

// findMembers fills in the recipe and the members, and returns those on record.
func (check *recipeCheck) findMembers(
	ctx context.Context, v *view.View, byName map[string]*tail,
) ([]record.Key, error) {
	build, err := v.Build(ctx, *check.version)
	if err != nil {
		return nil, err
	}
	if check.recipe, err = recipe.Of(*check.version, build); err != nil {
		return nil, err
	}
	recorded := check.recipe.Keys(build)
	check.members = slices.Clone(recorded)
	for i, m := range check.recipe.Members {
		if check.members[i].Number, err = check.numberOf(m, recorded[i].Number, byName[m.Set()]); err != nil {
			return nil, err
		}
	}
	return recorded, nil
}

// numberOf returns the version of a member to check with.
func (check *recipeCheck) numberOf(m recipe.Member, recorded int, member *tail) (int, error) {
	v := check.version
	if member == nil || !member.Used {
		return 0, record.Damaged("%s has the member %s, which is damaged, missing or not marked as one", v, m)
	}
	wasTagged := func(mark record.Mark) bool { return mark.Tag == m.Tag() && mark.Version == recorded }
	wrongPin := m.Pin() > 0 && m.Pin() != recorded
	wrongTag := m.Tag() != "" && !slices.ContainsFunc(member.marks, wasTagged)
	if wrongPin || wrongTag || recorded < 1 || recorded > member.Head {
		return 0, record.Damaged("%s records v%d for its member %s, which never named that", v, recorded, m)
	}
	if !check.current {
		return recorded, nil
	}
	number := m.Number(member.Set, member.marks)
	if number == 0 {
		return 0, record.Damaged("%s follows %s, which is retired or deleted", v.Set, m)
	}
	return number, nil
}

// checkRecipe unites the members of a check, and compares the result with its version.
func (c *verifier) checkRecipe(ctx context.Context, check recipeCheck) error {
	if _, _, err := recipe.Recorded(ctx, c.view, *check.version); err != nil {
		return err
	}
	members, err := c.view.Versions(ctx, check.members...)
	if err != nil {
		return err
	}
	hash, err := c.unions.Hash(ctx, check.recipe, members)
	switch {
	case errors.Is(err, recipe.ErrOverlap):
		return record.Damaged("%s: %v", check.version, err)
	case errors.Is(err, pathset.ErrTooManyPaths), err == nil && hash != check.version.Root:
		return check.errOtherPaths()
	}
	return err
}

func (check *recipeCheck) errOtherPaths() error {
	if check.current {
		return record.Damaged("%s is stale: its members now give other paths", check.version)
	}
	return record.Damaged("%s does not hold what its recipe gives", check.version)
}
