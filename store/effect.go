package store

import (
	"context"
	"maps"
	"slices"

	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// An Effect is what an operation did, in all, to one set or to one of its tags.
type Effect struct {
	Set, Tag string
	// Old and New are the number of the set's latest version, or of the one that the
	// tag names. Zero is none.
	Old, New              int
	WasRetired, IsRetired bool // false for a tag
	Moves                 int  // of the tag, or of the set's retirement
	Edited                bool // some new version of the set does more than follow its members
}

// Name returns SET, or SET@TAG.
func (e Effect) Name() string {
	if e.Tag == "" {
		return e.Set
	}
	return e.Set + "@" + e.Tag
}

// Grants returns the versions that gave access before and after, with only their Set
// and Number, for [Store.Headers]. A retired set gives none, which is the number zero.
func (e Effect) Grants() (before, after Version) {
	before, after = Version{Set: e.Set, Number: e.Old}, Version{Set: e.Set, Number: e.New}
	if e.WasRetired {
		before.Number = 0
	}
	if e.IsRetired {
		after.Number = 0
	}
	return before, after
}

// IsRebuild reports whether a set has only followed its members.
func (e Effect) IsRebuild() bool { return !e.Edited && e.Moves == 0 }

// withEffects works out what operations did, from the marks of the sets that they changed.
func withEffects(ctx context.Context, v *view.View, stored []record.Operation) ([]Operation, error) {
	marks := map[string][]record.Mark{}
	for _, o := range stored {
		for _, step := range o.Steps {
			marks[step.Set] = nil
		}
	}
	sets, err := v.LookUp(ctx, slices.Collect(maps.Keys(marks))...)
	if err != nil {
		return nil, err
	}
	if err := v.FetchMarks(ctx, sets...); err != nil {
		return nil, err
	}
	for _, set := range sets {
		if marks[set.Name], err = v.Marks(ctx, set); err != nil {
			return nil, err
		}
	}
	operations := make([]Operation, len(stored))
	for i, o := range stored {
		operations[i] = Operation{
			Number: o.Number, Command: o.Command, Source: Source{o.Source, o.Consumer, o.Created},
			Author: o.Author, Recorded: o.Recorded, Message: o.Message, Undoes: o.Undoes,
		}
		for _, step := range o.Steps {
			if step.Before.Marks < 0 || step.Before.Marks > step.After.Marks || step.After.Marks > len(marks[step.Set]) {
				return nil, record.Damaged("op:%d has tag moves of %s that are not there", o.Number, step.Set)
			}
			operations[i].Effects = append(operations[i].Effects, effectsOf(step, marks[step.Set])...)
		}
	}
	return operations, nil
}

func effectsOf(step record.Step, marks []record.Mark) (effects []Effect) {
	before, after := marks[:step.Before.Marks], marks[:step.After.Marks]
	moves := record.ByTag(after[len(before):])
	own := Effect{
		Set: step.Set, Old: step.Before.Versions, New: step.After.Versions, Edited: step.Edited,
		WasRetired: record.IsRetired(before), IsRetired: record.IsRetired(after), Moves: len(moves[record.RetiredTag]),
	}
	if own.Old != own.New || own.Moves > 0 {
		effects = append(effects, own)
	}
	delete(moves, record.RetiredTag)
	for _, tag := range slices.Sorted(maps.Keys(moves)) {
		effects = append(effects, Effect{
			Set: step.Set, Tag: tag, Moves: len(moves[tag]),
			Old: record.LastMark(before, tag).Version, New: record.LastMark(after, tag).Version,
		})
	}
	return effects
}
