package export

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/load"
	"example.com/registry/internal/operand"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
	"example.com/registry/store"
)

// exactRecipes returns, for each version, a recipe that gives the version's paths again when the whole
// export is imported here. A rollback to the versions would record the same recipes. A member that would now
// give other paths is pinned.
func (o Options) exactRecipes(ctx context.Context, c store.Catalog) (map[load.Key]store.Recipe, error) {
	s, err := o.Resolver.Open()
	if err != nil {
		return nil, err
	}
	recipes, err := load.Recipes(ctx, s, c.Versions())
	if err != nil || !slices.ContainsFunc(c.Versions(), store.Version.Composed) {
		return recipes, err
	}
	live, err := s.Catalog(ctx, "", store.Live)
	if err != nil {
		return recipes, err
	}
	isLatest := map[store.Version]bool{}
	for _, v := range live.Versions() {
		isLatest[v] = true
	}
	if !slices.ContainsFunc(c.Versions(), func(v store.Version) bool { return !isLatest[v] }) {
		return recipes, nil
	}

	err = s.Write(ctx, store.Commit{DryRun: true}, func(tx *store.Tx) error {
		if _, err := tx.Restore(ctx, c.Versions()); err != nil {
			return err
		}
		if _, err := tx.Settle(ctx); err != nil {
			return err
		}
		return o.takePins(ctx, tx.Snapshot(), c.Versions(), recipes)
	})
	if err != nil {
		return nil, fmt.Errorf("these versions could not be imported again: %w", err)
	}
	return recipes, nil
}

// takePins replaces the recipe of each version by the recipe that its set has after the rollback.
func (o Options) takePins(
	ctx context.Context, restored *store.Store, versions []store.Version, recipes map[load.Key]store.Recipe,
) error {
	sets := map[string][]string{}
	for _, v := range versions {
		latest, err := restored.Resolve(ctx, v.Set)
		if err != nil {
			return err
		}
		exact, err := restored.Recipe(ctx, latest)
		if err != nil {
			return err
		}
		for _, m := range plan.DiffRecipes(recipes[load.KeyOf(v)], exact).Joined {
			sets[m.Ref] = append(sets[m.Ref], v.Set)
		}
		recipes[load.KeyOf(v)] = exact
	}
	pins, more := phrase.Cut(slices.Sorted(maps.Keys(sets)), setsNoted)
	for _, pin := range pins {
		o.Resolver.Note("%s: %s is pinned, since following it would give other paths",
			phrase.Some(sets[pin], setsNoted), pin)
	}
	if more > 0 {
		o.Resolver.Note("the recipes also pin %s", phrase.Count(more, "more member"))
	}
	return nil
}

// noteOtherSets names the files that an export has left in its directory, and that import would read too.
func (o Options) noteOtherSets(dir string, index []contract.Exported) {
	isWritten := map[string]bool{input.IndexFile: true}
	for _, entry := range index {
		isWritten[entry.File] = true
	}
	names, _ := input.SetFiles(dir) // the directory was just written, so it can be listed
	if names = slices.DeleteFunc(names, func(name string) bool { return isWritten[name] }); len(names) > 0 {
		o.Resolver.Note("%s also has %s that no export wrote, and that import would read: %s",
			dir, phrase.Count(len(names), "file"), phrase.Some(names, setsNoted))
	}
}

// catalogUnit renders a version as import reads it.
func (o Options) catalogUnit(ctx context.Context, source operand.Operand) (unit, error) {
	v := source.Version
	if input.IsAboutDirectory(v.Set) {
		return unit{}, hint.Add(fmt.Errorf("import would pass over the file of the set %s", v.Set),
			"leave it out of the selection, or copy it to another name with 'registry pull --as'")
	}
	if !v.Composed() {
		o.Format = "text"
		units, err := o.units(ctx, source)
		if err != nil {
			return unit{}, err
		}
		return units[0], nil
	}
	recipe := o.recipes[load.KeyOf(v)]
	files := []file{{input.RecipeExtension, recipeText(recipe)}}
	return unit{subject: contract.Describe(v), files: files, recipeSum: recipeSum(recipe)}, nil
}

func recipeSum(r store.Recipe) string {
	var members []string
	for _, m := range r.Members {
		members = append(members, m.Ref)
	}
	return input.RecipeSum(members, r.Exclude)
}

func recipeText(r store.Recipe) (text []byte) {
	for _, m := range r.Members {
		text = fmt.Appendf(text, "include %s\n", m.Ref)
	}
	for _, p := range r.Exclude {
		if isUnusual(p) {
			p = quote(p)
		}
		text = fmt.Appendf(text, "exclude %s\n", p)
	}
	return text
}
