package change

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/load"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// Rollback records the version that a reference names as its set's next, or gives each set of a
// selection the paths that it had.
func (w Write) Rollback(ctx context.Context, target ref.Ref) (Outcome, error) {
	if target.IsSelection() && target.Suffix() == "" {
		return Outcome{}, hint.Add(fmt.Errorf("%s names the latest versions, so there is nothing to roll back to", target),
			"say when, as in '%s@op:12', '%[1]s@2025-01-31' or '%[1]s@prod'", target)
	}
	return w.run(ctx, func(r *run) error {
		then, err := r.choose(ctx, target)
		if err != nil {
			return err
		}
		r.markNamed(setsOf(then)...)
		r.rollsBack = true
		if !target.IsSelection() {
			return r.rollBackOne(ctx, then[0], w.Commit.Message)
		}
		r.restores = true
		r.noteLeftAlone(ctx, target)
		r.afterwards = func() error { return r.noteNewPins(ctx, then) }
		r.Sets, err = r.tx.Restore(ctx, then)
		return err
	})
}

func (r *run) rollBackOne(ctx context.Context, v store.Version, message string) error {
	if v.Composed() {
		r.note("the members of %s are pinned as %s had them; 'registry compose' makes it follow them again", v.Set, v)
	}
	return r.keepResult(r.tx.Rollback(ctx, v, cmp.Or(message, fmt.Sprintf("Roll back to v%d", v.Number))))
}

// noteLeftAlone names the live sets that match a selection's name, but were not live at its moment.
func (r *run) noteLeftAlone(ctx context.Context, selection ref.Ref) {
	live, _ := r.tx.Snapshot().Catalog(ctx, selection.Name, store.Live) // there may be none
	others := slices.DeleteFunc(setsOf(live.Versions()), func(set string) bool {
		return r.named[set] || slices.Contains(r.leftOut, set)
	})
	if len(others) > 0 {
		r.note("%s leaves live %s that came later: %s",
			selection, phrase.Count(len(others), "set"), phrase.Some(others, namesShown))
	}
}

// noteNewPins names the members that restored sets no longer follow.
func (r *run) noteNewPins(ctx context.Context, targets []store.Version) error {
	var notes sharedNotes
	for _, target := range targets {
		restored, err := r.tx.Resolve(ctx, target.Set)
		if err != nil {
			return err
		}
		recipes, err := load.Recipes(ctx, r.tx.Snapshot(), []store.Version{target, restored})
		if err != nil {
			return err
		}
		for _, m := range plan.DiffRecipes(recipes[load.KeyOf(target)], recipes[load.KeyOf(restored)]).Joined {
			notes.add(target.Set, m.Ref+" is pinned, since following it would give other paths")
		}
	}
	r.noteSome(notes.lines(), "member")
	return nil
}

// Latest stands for the latest operation, in [Write.Undo].
const Latest = -1

// Undo puts back what an operation changed.
func (w Write) Undo(ctx context.Context, number int) (Outcome, error) {
	return w.run(ctx, func(r *run) error {
		o, err := w.undone(ctx, r.tx, number)
		if err != nil {
			return err
		}
		for _, e := range o.Effects {
			if e.Edited {
				r.markNamed(e.Set)
			}
			if e.WasRetired {
				r.retires[e.Set] = true
			}
		}
		r.Undone = o
		r.Sets, err = r.tx.Undo(ctx, o.Number)
		if conflict, isConflict := errors.AsType[*store.UndoConflict](err); isConflict {
			advice, errAdvice := wayBack(ctx, r.tx.Snapshot(), conflict)
			return cmp.Or(errAdvice, hint.Add(err, "%s", advice))
		}
		return err
	})
}

// undone returns the operation to undo. If the user names no operation, it must be that user's own last
// write, since a user expects nothing else.
func (w Write) undone(ctx context.Context, tx *store.Tx, number int) (store.Operation, error) {
	if number != Latest {
		return tx.Snapshot().Operation(ctx, number)
	}
	next, err := tx.Operation(ctx)
	if err != nil {
		return store.Operation{}, err
	}
	o, err := tx.Snapshot().Operation(ctx, next.Number-1)
	switch {
	case err != nil:
		return o, err
	case o.Undoes > 0:
		advice := fmt.Sprintf("to do op:%d again, name op:%d", o.Undoes, o.Number)
		if o.Undoes > 1 {
			advice += fmt.Sprintf("; to go further back, name op:%d, which gives the rollback if it conflicts", o.Undoes-1)
		}
		return o, hint.New(fmt.Sprintf("the latest operation, op:%d, is itself an undo", o.Number), advice)
	case o.Author != w.Commit.Author:
		err := fmt.Errorf("the latest operation, op:%d (%s), is by %s, and not by you", o.Number, o.Command, o.Author)
		return o, hint.Add(err, "to undo it all the same, name op:%d%s", o.Number, w.lastOwn(ctx, tx))
	}
	return o, nil
}

// lastOwn completes the advice with the user's own last operation, if there is one.
func (w Write) lastOwn(ctx context.Context, tx *store.Tx) string {
	for o, err := range tx.Snapshot().Operations(ctx) {
		if err == nil && o.Number > 0 && o.Author == w.Commit.Author {
			return fmt.Sprintf("; your own last is op:%d", o.Number)
		}
	}
	return ""
}
