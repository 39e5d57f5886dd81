package change

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/load"
	"example.com/registry/internal/operand"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/ref"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// Add creates a set from the union of its inputs.
func (w Write) Add(ctx context.Context, name string, inputs *operand.Inputs) (Outcome, error) {
	return w.run(ctx, func(r *run) error {
		r.markNamed(name)
		paths, err := inputs.Union(ctx, r.tx)
		if err != nil {
			return err
		}
		if err := checkStars(new(pathset.Set), paths); err != nil {
			return err
		}
		return r.keepResult(r.tx.Add(ctx, name, paths))
	})
}

// Update edits a set, or each plain set of a selection. Each removal must apply to at least one set.
// With a tag, it is a takedown.
func (w Write) Update(ctx context.Context, target ref.Ref, e Edit) (Outcome, error) {
	if target.Follows() && target.Tag() != "" {
		return w.takeDown(ctx, target, e)
	}
	if err := cmp.Or(e.check(), target.CheckLatest("update")); err != nil {
		return Outcome{}, err
	}
	return w.run(ctx, func(r *run) error {
		u := update{run: r, Edit: e, target: target, unapplied: e, cascades: w.Cascades}
		plain, composed, err := u.sets(ctx)
		if err != nil {
			return err
		}
		r.markNamed(plain...)
		r.removesUnder = e.RemoveUnder
		r.afterwards = func() error { return u.noteWhoStillGrants(ctx, composed) }
		return u.editEach(ctx, plain)
	})
}

// An update applies an edit to some sets.
type update struct {
	*run
	Edit
	target    ref.Ref
	unapplied Edit // the removals that have applied nowhere so far
	emptied   []string
	cascades  bool
	granted   sharedNotes
}

// sets returns the sets to edit. It also returns the selected composed sets, which are not edited but follow
// their members.
func (u *update) sets(ctx context.Context) (plain, composed []string, _ error) {
	if !u.target.IsSelection() {
		return []string{u.target.Name}, nil, nil
	}
	chosen, err := u.choose(ctx, u.target)
	if err != nil {
		return nil, nil, err
	}
	plainOnes, composedOnes := byKind(chosen)
	if plainOnes == nil {
		return nil, nil, hint.New(u.target.Name+" selects only composed sets, whose paths follow from their members",
			"update the members, or edit the recipes with --add, --remove or --exclude of 'registry compose'")
	}
	if u.Add.Len() > 0 { // what they keep of a removal gets a note of its own
		u.noteSkipped("composed set", composedOnes)
	}
	return setsOf(plainOnes), setsOf(composedOnes), nil
}

// byKind tells the plain versions from the composed.
func byKind(versions []store.Version) (plain, composed []store.Version) {
	for _, v := range versions {
		if v.Composed() {
			composed = append(composed, v)
		} else {
			plain = append(plain, v)
		}
	}
	return plain, composed
}

func (u *update) editEach(ctx context.Context, sets []string) error {
	if err := u.readAhead(ctx, sets); err != nil {
		return err
	}
	for _, name := range sets {
		edit := func(paths *pathset.Set) (*pathset.Set, error) { return u.edit(ctx, name, paths) }
		if err := u.keepResult(u.tx.Update(ctx, name, edit)); err != nil && u.target.IsSelection() {
			return fmt.Errorf("%s: %w", name, err)
		} else if err != nil {
			return err
		}
	}
	if unapplied := u.unapplied.removedPaths(); unapplied != nil {
		advice := "the path is taken literally"
		if isPattern(unapplied[0]) {
			advice = takesNoPattern
		}
		return hint.Add(fmt.Errorf("cannot remove %s: no plain set of %s has it", unapplied[0], u.target),
			"%s; 'registry find --under PATTERN' shows who grants something there", advice)
	}
	return u.endEmptied(ctx)
}

// endEmptied retires the sets that the edit would leave without a path, if it may.
func (u *update) endEmptied(ctx context.Context) error {
	if u.emptied != nil && !u.cascades {
		err := fmt.Errorf("%s would be empty, and an empty set cannot be packed: %s",
			phrase.Count(len(u.emptied), "set"), strings.Join(u.emptied, ", "))
		return hint.Add(err, "add --cascade to retire what ends and take it out of every recipe, or keep a path")
	}
	for _, name := range u.emptied {
		if err := u.tx.SetRetired(ctx, name, true); err != nil {
			return err
		}
	}
	u.Sets = slices.DeleteFunc(u.Sets, func(r store.Result) bool { return slices.Contains(u.emptied, r.Set) })
	return nil
}

// edit returns a set's new paths. If no path would be left, it returns the old paths, so that the write can
// go on and name all such sets in one error.
func (u *update) edit(ctx context.Context, name string, old *pathset.Set) (paths *pathset.Set, err error) {
	if paths, err = u.replace(ctx, old); err != nil {
		return nil, err
	}
	own, err := u.within(paths)
	if err != nil {
		return nil, err
	}
	u.unapplied.Remove = u.unapplied.Remove.Minus(own.Remove)
	u.unapplied.RemoveUnder = u.unapplied.RemoveUnder.Minus(own.RemoveUnder)
	if unapplied := u.unapplied.removedPaths(); unapplied != nil && !u.target.IsSelection() {
		return nil, errNotThere(name, paths, unapplied[0])
	}

	if paths, err = own.apply(paths); err != nil {
		return nil, err
	}
	if err := checkStars(old, paths); err != nil {
		return nil, err
	}
	if paths.Len() == 0 {
		u.emptied = append(u.emptied, name)
		return old, nil
	}
	u.granted.add(name, stillGranted(paths, u.singleRemovals())...)
	return paths, nil
}

// replace applies the steps that come before the removals.
func (u *update) replace(ctx context.Context, paths *pathset.Set) (_ *pathset.Set, err error) {
	if u.Replacement != nil {
		paths, err = u.Replacement.Union(ctx, u.tx)
	}
	if err != nil || u.Patch == nil {
		return paths, err
	}
	return applyPatch(paths, u.Patch)
}

// noteWhoStillGrants names every selected set, composed ones too, that a removal has left some access in.
func (u *update) noteWhoStillGrants(ctx context.Context, composed []string) error {
	var versions []store.Version
	retired, _ := u.Plan.Retirements()
	for _, name := range composed {
		v, err := u.tx.Resolve(ctx, name)
		if err != nil {
			return err
		}
		if u.removals() != nil && !slices.Contains(retired, name) {
			versions = append(versions, v)
		}
	}
	for l, err := range load.All(ctx, u.tx.Snapshot(), versions) {
		if err != nil {
			return err
		}
		u.granted.add(l.Version.Set, stillGranted(l.Paths, u.removals())...)
	}
	u.noteSome(u.granted.lines(), "removal")
	return nil
}
