package view

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/ref"
	"example.com/registry/store/internal/record"
)

// A Selection is one version of each of some sets, in name order.
type Selection struct {
	Sets     []record.Set
	Versions []*record.Version
	Skipped  []string
}

// Select returns the versions that a selection or a reference names, and fails if there
// are none. A selection holds the sets that were live at its moment, and on request
// those that were retired. The zero Ref is like "*", but may select nothing.
func Select(ctx context.Context, v *View, selection ref.Ref, withRetired bool) (Selection, error) {
	r := resolver{v, cmp.Or(selection, ref.All)}
	if !r.IsSelection() {
		return selectOne(ctx, v, selection)
	}
	sets, err := v.Sets(ctx)
	if err != nil {
		return Selection{}, err
	}
	sets = slices.DeleteFunc(sets, func(set record.Set) bool { return !r.Matches(set.Name) })
	chosen, err := r.selectFrom(ctx, sets, withRetired)
	if err != nil || len(chosen.Sets) > 0 || selection.Name == "" {
		return chosen, err
	}

	err = record.NotFound("%s selects nothing", selection)
	switch {
	case len(chosen.Skipped) > 0:
		return chosen, hint.Add(err, "the name matches %s, but none has such a version", phrase.Some(chosen.Skipped, 10))
	case len(sets) > 0 && !r.When.IsNow():
		return chosen, hint.Add(record.OfKind(ErrNoneThen, err), "none of the sets that it matches was live at %s", r.When)
	}
	return chosen, hint.For(err, hint.NothingSelected, "")
}

// SelectAmong is like Select, for the given sets whatever their names. It may select nothing.
func SelectAmong(ctx context.Context, v *View, selection ref.Ref, sets []record.Set) (Selection, error) {
	return resolver{v, selection}.selectFrom(ctx, sets, false)
}

// selectFrom chooses among some sets. If that takes their histories, it reads only some of those at a time.
func (r resolver) selectFrom(ctx context.Context, sets []record.Set, withRetired bool) (all Selection, _ error) {
	if !r.needsHistories() {
		if err := r.prepare(ctx, sets); err != nil {
			return Selection{}, err
		}
		return r.choose(ctx, sets, withRetired)
	}
	for start, end := range r.view.Batches(sets) {
		if err := r.view.FetchHistories(ctx, sets[start:end]...); err != nil {
			return Selection{}, err
		}
		chosen, err := r.choose(ctx, sets[start:end], withRetired)
		if err != nil {
			return Selection{}, err
		}
		all.Sets, all.Versions = append(all.Sets, chosen.Sets...), append(all.Versions, chosen.Versions...)
		all.Skipped = append(all.Skipped, chosen.Skipped...)
	}
	return all, nil
}

// ErrNoneThen reports a selection of the past whose sets all came later, or were retired.
var ErrNoneThen = errors.New("no set was live then")

func selectOne(ctx context.Context, v *View, r ref.Ref) (Selection, error) {
	version, err := Resolve(ctx, v, r)
	if err != nil {
		return Selection{}, err
	}
	set, err := v.Set(ctx, version.Set)
	return Selection{Sets: []record.Set{set}, Versions: []*record.Version{&version}}, err
}

// needsHistories reports whether the reference goes by a date or by an id.
func (r resolver) needsHistories() bool {
	_, isNumber := ref.ParseNumber(r.Version)
	return !r.When.IsOp && (r.When.IsDate() || r.Tag() == "" && r.Version != "" && !isNumber)
}

// prepare reads in one batch the marks that the reference will ask of each set.
func (r resolver) prepare(ctx context.Context, sets []record.Set) error {
	switch {
	case r.When.IsOp:
		if err := r.view.CheckOperation(ctx, r.When.Op); err != nil {
			return err
		}
		return r.view.FetchMarks(ctx, sets...)
	case r.Tag() != "":
		return r.view.FetchMarks(ctx, sets...)
	}
	return nil
}

func (r resolver) choose(ctx context.Context, sets []record.Set, withRetired bool) (chosen Selection, err error) {
	var keys []record.Key
	for _, set := range sets {
		if set.Head < 1 {
			return Selection{}, record.Damaged("set %s has no versions", set.Name)
		}
		isIn, err := r.isInScope(ctx, set, withRetired)
		if err != nil {
			return Selection{}, err
		}
		if !isIn {
			continue
		}
		number, err := r.number(ctx, set)
		switch {
		case errors.Is(err, record.ErrNotFound):
			chosen.Skipped = append(chosen.Skipped, set.Name)
		case err != nil:
			return Selection{}, err
		default:
			chosen.Sets = append(chosen.Sets, set)
			keys = append(keys, record.Key{Set: set.Name, Number: number})
		}
	}
	chosen.Versions, err = r.view.Versions(ctx, keys...)
	return chosen, err
}

// isInScope reports whether a set existed at the reference's time and, unless withRetired, was live then.
func (r resolver) isInScope(ctx context.Context, set record.Set, withRetired bool) (bool, error) {
	if r.When.IsNow() {
		return withRetired || !set.Retired, nil
	}
	versions, err := r.countThen(ctx, set)
	if err != nil || versions == 0 {
		return false, err
	}
	marks, err := r.marks(ctx, set)
	return withRetired || !record.IsRetired(marks), err
}
