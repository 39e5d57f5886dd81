package change

import (
	"context"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
	"example.com/registry/store"
)

// This file decides which change by hand an import undoes. A change that the source has taken in is kept.

// A handCourse is a set that was changed by hand after its last import, and that an import now changes.
type handCourse struct {
	*plan.Entry
	handEdits
}

// keys names the versions that the course is judged by.
func (c handCourse) keys() []load.Key {
	keys := []load.Key{load.KeyOf(c.Before), load.KeyOf(c.After)}
	for _, e := range c.edits {
		keys = append(keys, load.Key{Set: c.Set, Number: e.version - 1}, load.Key{Set: c.Set, Number: e.version})
	}
	return keys
}

// An editJudge holds what has been read about some courses.
type editJudge struct {
	headers load.Headers
	recipes map[load.Key]store.Recipe
}

// findOverwritten returns, for each set, the latest change by hand that the import undoes.
func findOverwritten(ctx context.Context, s *store.Store, courses []handCourse) ([]contract.Overwritten, error) {
	var keys []load.Key
	for _, c := range courses {
		keys = append(keys, c.keys()...)
	}
	headers, err := load.ReadHeaders(ctx, s, keys)
	if err != nil {
		return nil, err
	}
	recipes, err := load.Recipes(ctx, s, headers.List())
	if err != nil {
		return nil, err
	}

	j := editJudge{headers, recipes}
	needs := func(c handCourse) []store.Version { return headers.Among(c.keys()) }
	var found []contract.Overwritten
	for o, err := range load.Map(ctx, s, courses, needs, j.overwritten) {
		if err != nil {
			return nil, err
		}
		if o != nil {
			found = append(found, *o)
		}
	}
	return found, nil
}

// overwritten describes the change that the import undoes in one set, or returns nil.
func (j editJudge) overwritten(c handCourse, paths load.Loader) (*contract.Overwritten, error) {
	if e := c.retirement; e != nil && c.WasRetired != c.IsRetired {
		o := contract.Overwritten{Set: c.Set, Version: e.version, Command: e.command, Author: e.author, Message: e.message}
		return &o, nil
	}
	e, err := j.undoneEdit(c, paths)
	if e == nil {
		return nil, err
	}
	v := j.headers.Get(c.Set, e.version)
	o := &contract.Overwritten{Set: c.Set, Version: v.Number, Command: e.command, Author: v.Author, Message: v.Message}
	if !c.IsGone() {
		o.Exclusions = plan.DiffRecipes(j.recipes[load.KeyOf(c.Before)], j.recipes[load.KeyOf(c.After)]).Unexcluded
	}
	return o, nil
}

// undoneEdit returns the latest edit that the import undoes, or nil.
func (j editJudge) undoneEdit(c handCourse, paths load.Loader) (*handEdit, error) {
	if c.edits == nil || c.IsNew() {
		return nil, nil
	}
	if c.imported == 0 || c.IsGone() || c.Before.Composed() != c.After.Composed() {
		return &c.edits[0], nil
	}
	for i, e := range c.edits {
		step := plan.Step{Before: j.headers.Get(c.Set, e.version-1), After: j.headers.Get(c.Set, e.version)}
		isUndone, err := undoesPaths(step, c, paths)
		if err != nil {
			return nil, err
		}
		if isUndone || j.undoesLines(step, c) {
			return &c.edits[i], nil
		}
	}
	return nil, nil
}

// undoesLines reports whether the import drops a line of a recipe that a step added, or brings
// back a line that the step removed.
func (j editJudge) undoesLines(step plan.Step, c handCourse) bool {
	byHand := plan.DiffRecipes(j.recipes[load.KeyOf(step.Before)], j.recipes[load.KeyOf(step.After)]).Lines()
	byImport := plan.DiffRecipes(j.recipes[load.KeyOf(c.Before)], j.recipes[load.KeyOf(c.After)]).Lines()
	if byHand == nil || byImport == nil {
		return false
	}
	share := func(some, others []string) bool {
		return slices.ContainsFunc(some, func(line string) bool { return slices.Contains(others, line) })
	}
	return share(byHand.Added, byImport.Removed) || share(byHand.Removed, byImport.Added)
}

// undoesPaths reports whether the import adds a path that overlaps a path which a step removed, or drops a
// path that the step added. A composed set may drop such a path, because the path is a member's to remove.
func undoesPaths(step plan.Step, c handCourse, paths load.Loader) (bool, error) {
	byHand, err := diffOf(step, paths)
	if err != nil {
		return false, err
	}
	byImport, err := diffOf(plan.Step{Before: c.Before, After: c.After}, paths)
	if err != nil {
		return false, err
	}
	if !c.After.Composed() && byHand.Added().Intersect(byImport.Removed()).Len() > 0 {
		return true, nil
	}
	added := byImport.Added()
	for path := range byHand.Removed().All() {
		if _, overlaps := pattern.Of(path).Overlap(added); overlaps {
			return true, nil
		}
	}
	return false, nil
}

func diffOf(step plan.Step, paths load.Loader) (*diff.Diff, error) {
	before, err := paths(step.Before)
	if err != nil {
		return nil, err
	}
	after, err := paths(step.After)
	if err != nil {
		return nil, err
	}
	return diff.Sets(before, after), nil
}
