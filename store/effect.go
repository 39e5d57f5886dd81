package store

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"slices"
	"strings"

	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// An Effect is the net change that an operation made to one set, or to one tag of a set.
type Effect struct {
	Set, Tag string
	// Old and New are the numbers of the set's latest version before and after. For a tag, they are the
	// versions that the tag names. Zero stands for no version.
	Old, New              int
	WasRetired, IsRetired bool // for a tag, false unless it is from [Operation.AllEffects]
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
// and Number, for [Store.Headers] or [Store.Load]. A retired set gives none: the number zero.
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
	changed := map[string]bool{}
	for _, o := range stored {
		for _, step := range o.Steps {
			changed[step.Set] = true
		}
	}
	sets, err := v.LookUp(ctx, slices.Collect(maps.Keys(changed))...)
	if err != nil {
		return nil, err
	}
	marks, err := v.MarksBySet(ctx, sets...)
	if err != nil {
		return nil, err
	}
	operations := make([]Operation, len(stored))
	for i, o := range stored {
		operations[i] = Operation{
			Number: o.Number, Command: o.Command, Source: Source{o.Source, o.Consumer, o.Created},
			Author: o.Author, Recorded: o.Recorded, Message: o.Message, Undoes: o.Undoes,
			steps: o.Steps, marks: marks,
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

// AllEffects returns the operation's whole effect on access. A set's tags lose their access when the set is
// retired, and regain it when the set comes back. So the result also has those tags, although they have not
// moved, and each effect says whether its set is retired.
func (o Operation) AllEffects() (effects []Effect) {
	for _, step := range o.steps {
		effects = append(effects, allEffectsOf(step, o.marks[step.Set])...)
	}
	return effects
}

func allEffectsOf(step record.Step, marks []record.Mark) []Effect {
	effects := effectsOf(step, marks)
	before, after := marks[:step.Before.Marks], marks[:step.After.Marks]
	wasRetired, isRetired := record.IsRetired(before), record.IsRetired(after)
	if wasRetired != isRetired {
		for tag, number := range record.CurrentTags(after) {
			if !slices.ContainsFunc(effects, func(e Effect) bool { return e.Tag == tag }) {
				effects = append(effects, Effect{Set: step.Set, Tag: tag, Old: number, New: number})
			}
		}
	}
	for i := range effects {
		effects[i].WasRetired, effects[i].IsRetired = wasRetired, isRetired
	}
	slices.SortFunc(effects, func(a, b Effect) int { return strings.Compare(a.Tag, b.Tag) })
	return effects
}

// Effects returns the net effect of going from right after one operation to right after another, in the form
// of [Operation.AllEffects]. The second operation may be earlier than the first.
func (s *Store) Effects(ctx context.Context, from, to int) ([]Effect, error) {
	v := s.view()
	if err := cmp.Or(v.CheckOperation(ctx, from), v.CheckOperation(ctx, to)); err != nil {
		return nil, err
	}
	steps, err := netSteps(v.OperationsBackward(ctx, min(from, to)+1, max(from, to)))
	if err != nil {
		return nil, err
	}
	net, err := withEffects(ctx, v, []record.Operation{{Number: max(from, to), Steps: steps}})
	if err != nil {
		return nil, err
	}
	effects := net[0].AllEffects()
	if from > to {
		for i := range effects {
			e := &effects[i]
			e.Old, e.New = e.New, e.Old
			e.WasRetired, e.IsRetired = e.IsRetired, e.WasRetired
		}
	}
	return effects, nil
}

// netSteps returns one step for each set that some operations in a row have changed. The newest comes first.
func netSteps(operations iter.Seq2[record.Operation, error]) ([]record.Step, error) {
	net := map[string]record.Step{}
	for o, err := range operations {
		if err != nil {
			return nil, err
		}
		for _, step := range o.Steps {
			if later, isChanged := net[step.Set]; isChanged {
				step.After, step.Edited = later.After, step.Edited || later.Edited
			}
			net[step.Set] = step
		}
	}
	return slices.SortedFunc(maps.Values(net), func(a, b record.Step) int { return strings.Compare(a.Set, b.Set) }), nil
}
