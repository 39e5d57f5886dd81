package change

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/ref"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A RecipeEdit changes some members of a recipe, and keeps the rest. Its steps apply in the order of its fields.
type RecipeEdit struct {
	Remove  []string // a name or a selection takes the members however they are pinned
	Add     []string
	Exclude []pattern.Pattern
}

// EditRecipes edits a composed set, or each composed set of a selection. Each removal must apply to at least
// one set.
func (w Write) EditRecipes(ctx context.Context, target ref.Ref, e RecipeEdit) (Outcome, error) {
	if err := target.CheckLatest("compose"); err != nil {
		return Outcome{}, err
	}
	return w.run(ctx, func(r *run) error {
		r.composes = true
		composed, err := r.composedSets(ctx, target)
		if err != nil {
			return err
		}
		definitions, err := e.applyTo(ctx, r, composed, target)
		if err != nil {
			return err
		}
		if err := r.readMembers(ctx, definitions); err != nil {
			return err
		}
		for _, d := range definitions {
			r.markNamed(d.Name)
			if err := r.compose(ctx, d, "", nil); err != nil {
				return err
			}
		}
		r.afterwards = func() error { return r.noteWhoStillHolds(ctx, setsOf(composed), e) }
		if e.Exclude == nil {
			clear(r.exclusionPlaces) // the exclusions are those that were stored
		}
		return nil
	})
}

func (r *run) composedSets(ctx context.Context, target ref.Ref) ([]store.Version, error) {
	chosen, err := r.choose(ctx, target)
	if err != nil {
		return nil, err
	}
	plain, composed := byKind(chosen)
	if composed == nil {
		return nil, hint.Add(fmt.Errorf("%s names no composed set, and so no recipe to edit", target),
			"'registry update' edits the paths of a plain set, and 'registry compose NEW MEMBER...' makes a recipe")
	}
	r.noteSkipped("plain set", plain)
	return composed, nil
}

// applyTo returns the edited recipe of each version.
func (e RecipeEdit) applyTo(
	ctx context.Context, r *run, versions []store.Version, target ref.Ref,
) (definitions []input.Definition, _ error) {
	s := r.tx.Snapshot()
	removals, err := newRemovals(ctx, s, e.Remove)
	if err != nil {
		return nil, err
	}
	recipes, err := load.Recipes(ctx, s, versions)
	if err != nil {
		return nil, err
	}
	var emptied []string
	for _, v := range versions {
		recipe := recipes[load.KeyOf(v)]
		members := removals.kept(recipe.Members)
		r.replaces[v.Set] = e.Remove != nil && e.Add != nil
		members = append(members, e.Add...)
		if slices.Contains(e.Add, v.Set) {
			return nil, hint.Add(fmt.Errorf("the recipes would form a cycle: %s includes %[1]s", v.Set),
				"select the other sets without it, or add its members in its place")
		}
		if members == nil {
			emptied = append(emptied, v.Set)
		}
		exclude := slices.Clone(e.Exclude)
		for _, text := range recipe.Exclude {
			exclude = append(exclude, pattern.Of(text))
		}
		definitions = append(definitions, definition(v.Set, members, exclude))
	}

	if i := slices.IndexFunc(removals, func(r *removal) bool { return !r.hasApplied }); i >= 0 {
		return nil, hint.Add(fmt.Errorf("cannot remove %s: no recipe of %s has it", e.Remove[i], target),
			"'registry show %s' lists the members of one, and a name alone takes a member however it is pinned; "+
				"to drop an exclusion, give the whole recipe again", versions[0].Set)
	}
	if emptied != nil {
		return nil, hint.Add(fmt.Errorf("no member would be left in %s", strings.Join(emptied, ", ")),
			"give --add too, or first end such a set with 'registry retire NAME --cascade'")
	}
	return definitions, nil
}

// noteWhoStillHolds names the edited sets that keep paths of a removed member through other members.
func (r *run) noteWhoStillHolds(ctx context.Context, sets []string, e RecipeEdit) error {
	var removed []string
	for _, text := range e.Remove {
		if !ref.IsSelection(text) && !slices.Contains(e.Add, text) {
			removed = append(removed, text)
		}
	}
	if removed == nil {
		return nil
	}
	members, err := r.resolveEach(ctx, removed)
	if err != nil {
		return err
	}
	users, err := r.resolveEach(ctx, sets)
	if err != nil {
		return err
	}
	var notes sharedNotes
	var lost []*pathset.Set
	for l, err := range load.All(ctx, r.tx.Snapshot(), append(members, users...)) {
		if err != nil {
			return err
		}
		if len(lost) < len(members) {
			lost = append(lost, l.Paths)
			continue
		}
		for i, paths := range lost {
			if paths.Minus(l.Paths).Len() == 0 {
				notes.add(l.Version.Set, "still has every path of "+removed[i]+", through other members")
			}
		}
	}
	r.noteSome(notes.lines(), "member")
	return nil
}

func (r *run) resolveEach(ctx context.Context, refs []string) (_ []store.Version, err error) {
	versions := make([]store.Version, len(refs))
	for i, text := range refs {
		if versions[i], err = r.tx.Resolve(ctx, text); err != nil {
			return nil, err
		}
	}
	return versions, nil
}

// A removal says what to take out of a recipe: one particular member, or any member that belongs to certain
// sets.
type removal struct {
	ref.Ref
	hasApplied bool
}

type removals []*removal

// newRemovals spells a version as a recipe would pin it.
func newRemovals(ctx context.Context, s *store.Store, texts []string) (all removals, _ error) {
	for _, text := range texts {
		member, err := ref.Parse(text)
		if err == nil && !member.Follows() && !member.IsSelection() {
			var v store.Version
			v, err = s.Resolve(ctx, text)
			member = ref.Ref{Name: v.Set, Version: fmt.Sprint("v", v.Number)}
		}
		if err != nil {
			return nil, fmt.Errorf("--remove: %w", err)
		}
		all = append(all, &removal{Ref: member})
	}
	return all, nil
}

// kept returns the members that no removal takes.
func (all removals) kept(members []store.Member) (kept []string) {
	for _, m := range members {
		isTaken := false
		for _, r := range all {
			if r.Matches(m.Set) && (r.Suffix() == "" || m.Ref == m.Set+r.Suffix()) {
				isTaken, r.hasApplied = true, true
			}
		}
		if !isTaken {
			kept = append(kept, m.Ref)
		}
	}
	return kept
}
