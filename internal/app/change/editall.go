package change

import (
	"context"
	"fmt"
	"strings"

	"example.com/registry/internal/app/load"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/selection"
	"example.com/registry/pathset"
)

// UpdateAll applies the additions and removals of an edit to each selected plain set.
// A removal must apply to at least one of them.
func (w Write) UpdateAll(ctx context.Context, ref string, e Edit) (Outcome, error) {
	if err := e.check(); err != nil {
		return Outcome{}, err
	}
	if name, suffix := selection.Cut(ref); suffix != "" {
		err := fmt.Errorf("update edits the latest versions, and takes no %s", suffix)
		return Outcome{}, hint.Add(err, "write '%s'", name)
	}
	return w.run(ctx, func(r *run) error {
		chosen, err := r.tx.Select(ctx, ref)
		if err != nil {
			return err
		}
		var plain []string
		for _, v := range chosen.Versions {
			if !v.Composed() {
				plain = append(plain, v.Set)
			}
		}
		if plain == nil {
			return hint.New(ref+" selects only composed sets, whose paths follow from their members",
				"update the members, or give the sets an exclusion with 'registry compose'")
		}
		r.name(plain...)
		r.afterwards = func() error { return r.noteWhoStillGrants(ctx, ref, e.removals()) }
		return r.editEach(ctx, ref, plain, e)
	})
}

func (r *run) editEach(ctx context.Context, ref string, sets []string, e Edit) error {
	if err := r.tx.ReadAhead(ctx, sets); err != nil {
		return err
	}
	var applied []Edit
	var emptied []string
	for _, name := range sets {
		err := r.add(r.tx.Update(ctx, name, func(paths *pathset.Set) (*pathset.Set, error) {
			own, err := e.within(paths)
			if err != nil {
				return nil, err
			}
			applied = append(applied, own)
			edited, err := own.apply(paths)
			if err == nil && edited.Len() == 0 {
				emptied = append(emptied, name)
				return paths, nil // to go on, and name them all
			}
			return edited, err
		}))
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	if emptied != nil {
		return hint.Add(fmt.Errorf("%s would be empty, and an empty set cannot be packed", phrase.Some(emptied, 20)),
			"retire what ends altogether first, which takes it out of the selection")
	}
	return e.checkAllApplied(applied, ref)
}

// within returns e with only the removals that apply to some paths.
func (e Edit) within(paths *pathset.Set) (_ Edit, err error) {
	var under []string
	for path := range e.RemoveUnder.All() {
		if paths.Under(path).Len() > 0 {
			under = append(under, path)
		}
	}
	e.Remove = e.Remove.Intersect(paths)
	e.RemoveUnder, err = pathset.New(under...)
	return e, err
}

func (e Edit) checkAllApplied(applied []Edit, ref string) error {
	for _, own := range applied {
		e.Remove = e.Remove.Minus(own.Remove)
		e.RemoveUnder = e.RemoveUnder.Minus(own.RemoveUnder)
	}
	idle := e.removals()
	if idle == nil {
		return nil
	}
	return hint.Add(fmt.Errorf("cannot remove %s: no plain set of %s has it", idle[0], ref),
		"the path is taken literally; 'registry find --under PATTERN' shows who grants something there")
}

// noteWhoStillGrants names every selected set, composed ones too, that a removal has left some access in.
func (r *run) noteWhoStillGrants(ctx context.Context, ref string, removals []string) error {
	chosen, err := r.tx.Select(ctx, ref)
	if err != nil || removals == nil {
		return err
	}
	var notes []string
	sets := map[string][]string{}
	versions := chosen.Versions
	for paths, err := range load.Paths(ctx, r.tx.Snapshot(), chosen.Versions) {
		if err != nil {
			return err
		}
		for _, note := range stillGranted(paths, removals) {
			if sets[note] == nil {
				notes = append(notes, note)
			}
			sets[note] = append(sets[note], versions[0].Set)
		}
		versions = versions[1:]
	}
	for _, note := range notes {
		r.note("%s: %s", strings.Join(sets[note], ", "), note)
	}
	return nil
}
