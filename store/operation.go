package store

import (
	"context"
	"iter"
	"maps"
	"slices"
	"time"

	"example.com/registry/internal/hint"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// An Operation is one write that changed something. Operations are numbered from 1
// and belong to one registry: bundles and pulls leave them behind. Number zero
// stands for all that a registry held before it kept operations, and has only Effects.
type Operation struct {
	Number   int
	Command  string
	Source   Source
	Author   string
	Recorded time.Time
	Message  string
	Undoes   int      // the operation that it takes back, or zero
	Effects  []Effect // by set, and there the set's own before those of its tags

	steps []record.Step
	marks map[string][]record.Mark // of the sets of the steps
}

// EarlierMoves counts the earlier moves of tags and retirements, in the sets in which the operation adds to them.
func (o Operation) EarlierMoves() (moves int) {
	for _, step := range o.steps {
		if step.After.Marks > step.Before.Marks {
			moves += step.Before.Marks
		}
	}
	return moves
}

// A Source is where an import or a pull came from.
type Source struct {
	Location string    // without a password
	Consumer string    // of a manifest
	Created  time.Time // of a manifest
}

// ErrNoOperations means that operations were asked of a bundle.
var ErrNoOperations = view.ErrNoOperations

// Operations yields every operation, newest first, and last the number zero if the
// registry is older than its operations. It reads a page at a time.
func (s *Store) Operations(ctx context.Context) iter.Seq2[Operation, error] {
	return func(yield func(Operation, error) bool) {
		v := s.view()
		moment, err := v.Moment(ctx)
		for last, size := moment.Op, 32; last >= 0 && err == nil; size = min(16*size, 8192) {
			var first int
			if first, err = v.PageStart(ctx, max(0, last-size+1), last); err != nil {
				break
			}
			var page []Operation
			page, err = readOperations(ctx, v, first, last)
			last = first - 1
			for _, o := range slices.Backward(page) {
				if !yield(o, nil) {
					return
				}
			}
		}
		if err != nil {
			yield(Operation{}, err)
		}
	}
}

// Operation returns the operation with a number from 1.
func (s *Store) Operation(ctx context.Context, number int) (Operation, error) {
	v := s.view()
	if err := v.CheckOperation(ctx, number); err != nil {
		return Operation{}, err
	}
	if number == 0 {
		err := record.NotFound("op:0 is no write, but all that was there before operations were kept")
		return Operation{}, hint.For(err, hint.BeforeOperations, "")
	}
	operations, err := readOperations(ctx, v, number, number)
	if err != nil {
		return Operation{}, err
	}
	return operations[0], nil
}

// Operation returns the operation that the changes so far would make. Its Number
// is one more than the latest, and it is recorded only if it has Effects.
//
// After [Tx.Settle], its [Operation.AllEffects] are all that the write does to access. The example is a gate on them.
func (tx *Tx) Operation(ctx context.Context) (Operation, error) {
	o, err := tx.operation(ctx)
	if err != nil {
		return Operation{}, err
	}
	operations, err := withEffects(ctx, tx.view, []record.Operation{o})
	if err != nil {
		return Operation{}, err
	}
	return operations[0], nil
}

func (tx *Tx) operation(ctx context.Context) (record.Operation, error) {
	moment, err := tx.view.Moment(ctx)
	c := tx.commit
	o := record.Operation{
		Number: moment.Op + 1, Command: c.Command, Author: c.Author, Recorded: tx.now, Message: c.Message,
		Source: c.Source.Location, Consumer: c.Source.Consumer, Created: c.Source.Created, Undoes: tx.undoes,
	}
	for _, name := range slices.Sorted(maps.Keys(tx.sets)) {
		s := tx.sets[name]
		if before := tx.view.CountsBeforeWrite(name); before != s.row.Counts() {
			o.Steps = append(o.Steps, record.Step{Set: name, Before: before, After: s.row.Counts(), Edited: s.edited})
		}
	}
	o.ID = o.Sum(moment.ID)
	return o, err
}

func readOperations(ctx context.Context, v *view.View, first, last int) ([]Operation, error) {
	stored, err := v.Operations(ctx, first, last)
	if err != nil {
		return nil, err
	}
	return withEffects(ctx, v, stored)
}
