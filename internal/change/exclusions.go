package change

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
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
	earlier, err := x.store.Recipe(ctx, e.Before)
	if err != nil {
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
		case place != "" && !slices.Contains(earlier.Exclude, text):
			closest, err := closestIfOutside(p, members)
			if err != nil {
				return nil, err
			}
			if closest != "" {
				notes = append(notes,
					fmt.Sprintf("%s: the exclusion %s removes nothing today; the closest path is %s", e.Set, p, closest))
			}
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

// closestIfOutside returns the members' path that is closest to a pattern, or "" if some lie inside it.
func closestIfOutside(p pattern.Pattern, members pattern.Sets) (string, error) {
	var candidates []string
	for paths, err := range members {
		if err != nil || p.CountInside(paths) > 0 {
			return "", err
		}
		candidates = append(candidates, p.Closest(paths))
	}
	all, err := pathset.New(candidates...)
	if err != nil {
		return "", err
	}
	return p.Closest(all), nil
}
