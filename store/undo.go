package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/hint"
)

// Undo is [Store.Undo] within the transaction. It returns results as [Tx.Restore] does.
func (tx *Tx) Undo(ctx context.Context, number int) ([]Result, error) {
	o, err := tx.reader.Operation(ctx, number)
	if err != nil {
		return nil, err
	}
	if o.Command == pullCommand {
		return nil, hint.Add(fmt.Errorf("op:%d is a pull, and undoing it would make this registry diverge from its source",
			number), "undo the change where it was made, and pull again")
	}
	if err := tx.checkUntouchedSince(ctx, o); err != nil {
		return nil, err
	}
	tx.undoes = number
	tx.commit.Message = cmp.Or(tx.commit.Message, fmt.Sprint("Undo op:", number))
	earlier, err := tx.readUndone(ctx, o)
	if err != nil {
		return nil, err
	}
	var goals []goal
	for i, e := range o.Effects {
		if e.Tag == "" {
			goals = append(goals, tx.goalBefore(e, earlier[i]))
		} else if err := tx.mark(ctx, tx.sets[e.Set], e.Tag, e.Old); err != nil {
			return nil, err
		}
	}
	return tx.restoreGoals(ctx, goals)
}

// readUndone reads the sets that an operation changed, and returns the Old version of each effect.
func (tx *Tx) readUndone(ctx context.Context, o Operation) ([]Version, error) {
	var sets []string
	var olds, news []Version
	for _, e := range o.Effects {
		sets = append(sets, e.Set)
		olds = append(olds, Version{Set: e.Set, Number: e.Old})
		news = append(news, Version{Set: e.Set, Number: e.New}) // to which the deletion of a tag is anchored
	}
	if _, err := tx.states(ctx, sets...); err != nil {
		return nil, err
	}
	return tx.reader.Headers(ctx, append(olds, news...))
}

// goalBefore returns the goal that takes an effect on a set back. Old is the version before it.
func (tx *Tx) goalBefore(e Effect, old Version) goal {
	g := goal{version: old, retired: e.WasRetired, message: tx.commit.Message}
	g.version.Set = e.Set
	switch {
	case e.Old == 0:
		g.retired = true
		tx.mustBeUnused[e.Set] = true
	case e.IsRebuild(): // it is to follow again, unless it has been retired since
		g.retired = tx.sets[e.Set].row.Retired
	default:
		g.replaces = e.Edited || e.WasRetired && e.Old != e.New
	}
	return g
}

// checkUntouchedSince fails if a later operation has changed a set or a tag that o changed, and names them.
func (tx *Tx) checkUntouchedSince(ctx context.Context, o Operation) error {
	moment, err := tx.view.Moment(ctx)
	if err != nil {
		return err
	}
	later, err := readOperations(ctx, tx.view, o.Number+1, moment.Op)
	if err != nil {
		return err
	}
	changedBy := map[string]int{} // the first later operation, by set or set@tag
	retiredBy := map[string]int{}
	for _, next := range slices.Backward(later) {
		for _, e := range next.Effects {
			if !e.IsRebuild() {
				changedBy[e.Name()] = next.Number
			}
			if e.IsRetired && !e.WasRetired {
				retiredBy[e.Set] = next.Number
			}
		}
	}
	var conflicts []string
	for _, e := range o.Effects {
		number := changedBy[e.Name()]
		if set, _ := tx.view.Set(ctx, e.Set); e.Tag != "" && set.Retired { // it was read with the effects
			number = cmp.Or(number, retiredBy[e.Set])
		}
		if number > 0 && !e.IsRebuild() {
			conflicts = append(conflicts, fmt.Sprintf("%s by op:%d", e.Name(), number))
		}
	}
	if conflicts == nil {
		return nil
	}
	return &UndoConflict{Undone: o, Later: later, conflicts: conflicts}
}
