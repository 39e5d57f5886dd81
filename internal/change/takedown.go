package change

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/ref"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// This file takes paths from the versions that a tag names, without promoting what is staged.

// takeDown applies the removals of an edit to each version that a tag selects, and to the latest version of its set.
func (w Write) takeDown(ctx context.Context, target ref.Ref, e Edit) (Outcome, error) {
	if e.Replacement != nil || e.Patch != nil || e.Add.Len() > 0 {
		return Outcome{}, hint.Add(fmt.Errorf("%s names a tag, and an update of a tag can only remove", target),
			"give only --remove or --remove-under; or update %s, and then promote it", phrase.ShellWord(target.Name))
	}
	if i := slices.IndexFunc(e.removedPaths(), isPattern); i >= 0 {
		return Outcome{}, hint.New("cannot remove "+e.removedPaths()[i], takesNoPattern)
	}
	return w.run(ctx, func(r *run) error {
		t := takedown{run: r, Edit: e, tag: target.Tag(), isApplied: map[string]bool{}, cascades: w.Cascades}
		r.removesUnder = e.RemoveUnder
		tagged, latest, err := t.read(ctx, target)
		if err != nil {
			return err
		}
		for _, v := range tagged {
			if err := t.apply(ctx, v, latest[v.Set]); err != nil {
				return fmt.Errorf("%s: %w", v.Set, err)
			}
		}
		for _, path := range e.removedPaths() {
			if !t.isApplied[path] {
				return hint.Add(fmt.Errorf("cannot remove %s: %s has no such path", path, target),
					"the path is taken literally; 'registry find --under %s --in %s' shows what grants something there",
					phrase.ShellWord(path), phrase.ShellWord(target.String()))
			}
		}
		r.noteSome(t.granted.lines(), "removal")
		return nil
	})
}

type takedown struct {
	*run
	Edit
	tag       string
	isApplied map[string]bool // the removals that some tagged version has
	granted   sharedNotes
	cascades  bool
}

// read returns the tagged versions, and the latest version of each of their sets.
func (t *takedown) read(ctx context.Context, target ref.Ref) ([]store.Version, map[string]store.Version, error) {
	tagged, err := t.choose(ctx, target)
	if err != nil {
		return nil, nil, err
	}
	c, err := t.tx.Snapshot().Catalog(ctx, target.Name, store.Live)
	if err != nil {
		return nil, nil, err
	}
	latest := map[string]store.Version{}
	for _, h := range c.Heads {
		latest[h.Set] = h.Version
	}
	var needed []store.Version
	for _, v := range tagged {
		needed = append(needed, v, latest[v.Set])
	}
	if err := t.readAhead(ctx, setsOf(tagged)); err != nil {
		return nil, nil, err
	}
	return tagged, latest, t.tx.ReadAheadVersions(ctx, needed)
}

// apply records the tagged version of a set without the paths, moves the tag there, and then records the latest
// content again without them.
func (t *takedown) apply(ctx context.Context, tagged, latest store.Version) error {
	paths, err := t.tx.Load(ctx, tagged)
	if err != nil {
		return err
	}
	there := t.grantedBy(paths)
	if there == nil {
		return t.noteStaged(ctx, tagged, latest)
	}
	if rest, err := t.Edit.apply(paths); err == nil && rest.Len() == 0 {
		return t.endEmptied(ctx, tagged)
	}
	t.markNamed(tagged.Set)
	isStaged := tagged.Number != latest.Number
	result, err := t.recordWithout(ctx, tagged, there, isStaged)
	if err != nil {
		return withAdviceOnOverlap(err, "give --remove-under for that broader path too")
	}
	t.markAsked(result.Version, t.tag)
	if err := t.tx.SetTag(ctx, result.Version, t.tag, true); err != nil {
		return err
	}
	if isStaged {
		if result, err = t.recordWithout(ctx, latest, t.removedPaths(), false); err != nil {
			return withAdviceOnOverlap(err, "that broader path is only staged, so first remove it from the product "+
				"that has it; 'registry find PATH' names the product")
		}
		result.Added, result.Removed = 0, latest.Paths-result.Paths // since the version before this write
	}
	return t.keepResult(result, nil)
}

// endEmptied retires a set whose tag would be left without a path, if the write may.
func (t *takedown) endEmptied(ctx context.Context, tagged store.Version) error {
	if !t.cascades {
		return hint.Add(fmt.Errorf("%s would be left without a path, and an empty set cannot be packed", t.tag),
			"add --cascade to retire the set, and each customer that is then left with nothing; --dry-run lists them")
	}
	return t.tx.SetRetired(ctx, tagged.Set, true)
}

// grantedBy returns the removals where some paths grant anything.
func (t *takedown) grantedBy(paths *pathset.Set) (there []string) {
	for _, path := range t.removedPaths() {
		isExact := !t.RemoveUnder.Contains(path)
		if _, overlaps := pattern.Of(path).Overlap(paths); overlaps && (!isExact || paths.Contains(path)) {
			there = append(there, path)
			t.isApplied[path] = t.isApplied[path] || paths.Under(path).Len() > 0
		}
	}
	return there
}

// noteStaged names a set whose tag has nothing to lose, but which has the paths in a later version.
func (t *takedown) noteStaged(ctx context.Context, tagged, latest store.Version) error {
	if latest.Root == tagged.Root {
		return nil
	}
	paths, err := t.tx.Load(ctx, latest)
	for _, path := range t.removedPaths() {
		if err == nil && paths.Under(path).Len() > 0 {
			t.granted.add(latest.Set, fmt.Sprintf("%s does not have %s, but the next promotion would bring it", t.tag, path))
		}
	}
	return err
}

// recordWithout records a version again, without some of the removals. A composed version excludes them.
func (t *takedown) recordWithout(
	ctx context.Context, v store.Version, removals []string, pinsMembers bool,
) (store.Result, error) {
	paths, err := t.tx.Load(ctx, v)
	if err != nil {
		return store.Result{}, err
	}
	rest, err := t.Edit.apply(paths)
	if err != nil {
		return store.Result{}, err
	}
	if rest.Len() == 0 {
		return store.Result{}, hint.Add(fmt.Errorf("its latest version, %s, would be left without a path", v),
			"first give it the paths that it is to keep, with 'registry update' or 'registry compose'")
	}
	if !v.Composed() {
		t.granted.add(v.Set, stillGranted(rest, t.singleRemovals())...)
		return t.tx.Put(ctx, v.Set, rest, "")
	}
	for _, path := range removals {
		if rest.Under(path).Len() > 0 {
			return store.Result{}, hint.Add(fmt.Errorf("%s is composed, and so cannot lose %s but keep what is below", v, path),
				"give --remove-under in place of --remove")
		}
		isKnown := func(o overreach) bool { return o.set == v.Set && o.exclusion == path }
		if other, overlaps := pattern.Of(path).Overlap(rest); overlaps && !slices.ContainsFunc(t.overreaches, isKnown) {
			t.overreaches = append(t.overreaches, overreach{v.Set, path, other})
		}
	}
	return t.tx.Exclude(ctx, v, removals, pinsMembers)
}

// An overreach is a path that an exclusion removes from a set only because a variable in the exclusion matches it.
type overreach struct{ set, exclusion, path string }

// withAdviceOnOverlap replaces the advice on an exclusion that a broader path defeats.
func withAdviceOnOverlap(err error, advice string) error {
	if !errors.Is(err, store.ErrOverlap) {
		return err
	}
	return hint.Add(errors.New(err.Error()), "%s", advice)
}
