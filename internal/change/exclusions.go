package change

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// checkExclusions looks at the exclusions of every composed set that the write has built. An exclusion may
// be unable to do what it seems to do. Such an exclusion is refused if the user has just written it. An
// exclusion that was stored earlier must go on working, so it only gets a note.
func (r *run) checkExclusions(ctx context.Context) error {
	x := exclusionCheck{store: r.tx.Snapshot(), loaded: map[pathset.Hash]*pathset.Set{}}
	var notes []string
	for _, e := range r.Plan.Entries {
		isBuilt := e.Tag == "" && (e.Old != e.New || r.named[e.Set]) && r.Pulled == nil
		if !isBuilt || !e.After.Composed() {
			continue
		}
		more, err := x.check(ctx, e, r.exclusionPlaces[e.Set])
		if err != nil {
			return err
		}
		notes = append(notes, more...)
	}
	r.noteSome(notes, "exclusion")
	return nil
}

// An exclusionCheck holds exclusions against the paths of the members.
type exclusionCheck struct {
	store  *store.Store
	loaded map[pathset.Hash]*pathset.Set // the members, by root
}

// check returns the notes on one set. Place is where its recipe was just written, or "".
func (x exclusionCheck) check(ctx context.Context, e *plan.Entry, place string) (notes []string, _ error) {
	recipe, err := x.store.Recipe(ctx, e.After)
	if err != nil || recipe.Exclude == nil {
		return nil, err
	}
	members := x.members(ctx, recipe)
	for _, text := range recipe.Exclude {
		p := pattern.Of(text)
		err := pattern.Check([]pattern.Pattern{p}, members)
		switch {
		case errors.Is(err, pattern.ErrMisread) && place != "":
			return nil, fmt.Errorf("%s: the exclusion %w", place, err)
		case errors.Is(err, pattern.ErrMisread):
			notes = append(notes, fmt.Sprintf("%s: the exclusion %v; compose the set again, and %s",
				e.Set, err, hint.Of(err)))
		case err != nil:
			return nil, err
		}
	}
	return notes, nil
}

func (x exclusionCheck) members(ctx context.Context, recipe store.Recipe) pattern.Sets {
	return func(yield func(*pathset.Set, error) bool) {
		versions, err := load.ReadHeaders(ctx, x.store, load.MembersOf(recipe))
		if err != nil {
			yield(nil, err)
			return
		}
		for _, v := range versions.List() {
			if x.loaded[v.Root] == nil {
				x.loaded[v.Root], err = x.store.Load(ctx, v)
			}
			if !yield(x.loaded[v.Root], err) {
				return
			}
		}
	}
}

// An exclusionUse is what one exclusion does in the recipes that the user has just written.
type exclusionUse struct {
	newIn   []string // the sets that did not have it
	removes bool     // some path of some set
	near    []string // the path of each member that comes closest to it
}

// idleExclusions finds the new exclusions that remove nothing from any of the sets that have them.
func (f *riskFinder) idleExclusions(ctx context.Context) error {
	uses := map[string]*exclusionUse{}
	written := f.entries(func(e *plan.Entry) bool { return f.exclusionPlaces[e.Set] != "" && e.After.Composed() })
	for _, e := range written {
		for _, text := range f.recipeDiff(e).Excluded {
			uses[text] = cmp.Or(uses[text], new(exclusionUse))
			if !f.isExported[e.Set] {
				uses[text].newIn = append(uses[text].newIn, e.Set)
			}
		}
	}
	x := exclusionCheck{store: f.store, loaded: map[pathset.Hash]*pathset.Set{}}
	for _, e := range written {
		for _, text := range f.recipes[load.KeyOf(e.After)].Exclude {
			if use := uses[text]; use != nil && use.newIn != nil && !use.removes {
				if err := use.try(pattern.Of(text), x.members(ctx, f.recipes[load.KeyOf(e.After)])); err != nil {
					return err
				}
			}
		}
	}
	for _, text := range slices.Sorted(maps.Keys(uses)) {
		if err := f.judgeExclusion(pattern.Of(text), uses[text]); err != nil {
			return err
		}
	}
	return nil
}

// try holds the exclusion against the members of one recipe.
func (use *exclusionUse) try(p pattern.Pattern, members pattern.Sets) error {
	for paths, err := range members {
		if err != nil {
			return err
		}
		if use.removes = p.CountInside(paths) > 0; use.removes {
			return nil
		}
		use.near = append(use.near, p.Closest(paths))
	}
	return nil
}

func (f *riskFinder) judgeExclusion(p pattern.Pattern, use *exclusionUse) error {
	if use.removes || use.newIn == nil {
		return nil
	}
	near, err := pathset.New(use.near...)
	if err != nil {
		return err
	}
	detail := fmt.Sprintf("the exclusion %s removes nothing; the closest path is %s", p, p.Closest(near))
	if f.IsFirstImport() { // which takes no --expect, and so could not accept a risk
		f.note("%s: %s", phrase.Some(use.newIn, namesShown), detail)
		return nil
	}
	f.add(contract.IdleExclusion, detail, use.newIn...)
	return nil
}
