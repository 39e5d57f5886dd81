package change

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/selection"
	"example.com/registry/store"
)

// Rollback records the version that ref names as its set's next.
func (w Write) Rollback(ctx context.Context, ref string) (Outcome, error) {
	name, _ := selection.Cut(ref)
	return w.run(ctx, func(r *run) error {
		r.name(name)
		v, err := r.tx.Resolve(ctx, ref)
		if err != nil {
			return err
		}
		latest, err := r.tx.Resolve(ctx, name)
		if err != nil {
			return err
		}
		if v.Composed() {
			r.note("the members of %s are pinned as %s had them; 'registry compose' makes it follow them again", name, v)
		} else if latest.Composed() {
			r.note("%s is a plain set again, as %s was, and follows no member", name, v)
		}
		return r.add(r.tx.Rollback(ctx, v, cmp.Or(w.Commit.Message, fmt.Sprintf("Roll back to v%d", v.Number))))
	})
}

// RollbackAll gives each selected set the paths that it had.
func (w Write) RollbackAll(ctx context.Context, ref string) (Outcome, error) {
	name, suffix := selection.Cut(ref)
	if suffix == "" {
		return Outcome{}, hint.Add(fmt.Errorf("%s names the latest versions, so there is nothing to roll back to", ref),
			"say when, as in '%s@op:12', '%[1]s@2025-01-31' or '%[1]s@prod'", name)
	}
	return w.run(ctx, func(r *run) error {
		then, err := r.tx.Snapshot().Catalog(ctx, ref, store.LiveThen)
		if err != nil {
			return err
		}
		versions := then.Versions()
		r.name(setsOf(versions)...)
		r.noteLeftAlone(ctx, ref)
		r.afterwards = func() error { return r.notePins(ctx, versions) }
		r.Sets, err = r.tx.Restore(ctx, versions)
		return err
	})
}

// noteLeftAlone names the live sets that match a selection's name, but are not in it.
func (r *run) noteLeftAlone(ctx context.Context, ref string) {
	name, _ := selection.Cut(ref)
	live, _ := r.tx.Select(ctx, name) // there may be none
	others := slices.DeleteFunc(setsOf(live.Versions), func(set string) bool { return r.named[set] })
	if len(others) > 0 {
		r.note("%s leaves live %s that had no such version, or came later: %s",
			ref, phrase.Count(len(others), "set"), strings.Join(others, ", "))
	}
}

// notePins names the members that restored sets no longer follow.
func (r *run) notePins(ctx context.Context, targets []store.Version) error {
	s := r.tx.Snapshot()
	was, err := s.Recipes(ctx, targets)
	if err != nil {
		return err
	}
	var pins []string
	sets := map[string][]string{}
	for i, target := range targets {
		now, err := s.Recipe(ctx, r.asked[target.Set])
		if err != nil {
			return err
		}
		for _, m := range now.Members {
			if slices.ContainsFunc(was[i].Members, func(old store.Member) bool { return old.Ref == m.Ref }) {
				continue
			}
			if sets[m.Ref] == nil {
				pins = append(pins, m.Ref)
			}
			sets[m.Ref] = append(sets[m.Ref], target.Set)
		}
	}
	for _, pin := range pins {
		r.note("%s is pinned, since following it would give other paths, in: %s", pin, strings.Join(sets[pin], ", "))
	}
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
			switch {
			case e.Tag != "":
				r.Tags = append(r.Tags, contract.Tag{Set: e.Set, Tag: e.Tag, Version: e.Old})
			case e.Edited:
				r.name(e.Set)
			}
		}
		r.Undone = o
		r.Sets, err = r.tx.Undo(ctx, o.Number)
		return err
	})
}

// undone returns the operation to undo. Unless it is named, it must be what the user
// would expect: their own last write.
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
			advice += fmt.Sprintf("; to go further back, name op:%d", o.Undoes-1)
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
