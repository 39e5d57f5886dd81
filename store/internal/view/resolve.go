package view

// This file finds the versions that references and selections name.

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/ref"
	"example.com/registry/store/internal/record"
)

// Resolve returns the version that a reference names.
func Resolve(ctx context.Context, v *View, r ref.Ref) (record.Version, error) {
	if r.IsSelection() {
		return record.Version{}, record.ErrSelection(r.String())
	}
	set, err := v.Set(ctx, r.Name)
	if err != nil {
		return record.Version{}, err
	}
	number, err := resolver{v, r}.number(ctx, set)
	if err != nil {
		return record.Version{}, err
	}
	return v.Version(ctx, set.Name, number)
}

// A resolver applies one reference to sets.
type resolver struct {
	view *View
	ref.Ref
}

// number returns the version of a set that the reference names.
func (r resolver) number(ctx context.Context, set record.Set) (int, error) {
	number, err := r.numberBeforeBack(ctx, set)
	if err != nil {
		return 0, err
	}
	if number <= set.Head {
		if number, err = r.goBack(ctx, set.Name, number); err != nil {
			return 0, err
		}
	}
	if number < 1 || number > set.Head {
		return 0, hint.Add(record.NotFound("no version %s", r.Ref), "%s has v1 to v%d", set.Name, set.Head)
	}
	return number, nil
}

// goBack applies the reference's ~N to a version. The result is below one if there is no such version.
func (r resolver) goBack(ctx context.Context, set string, number int) (int, error) {
	if r.Back == 0 {
		return number, nil
	}
	lineage, err := r.view.Lineage(ctx)
	for steps := r.Back; err == nil && steps > 0 && number > 0; steps-- {
		number = lineage.Parent(set, number)
	}
	return number, err
}

// numberBeforeBack returns the version that the reference would name without its ~N.
func (r resolver) numberBeforeBack(ctx context.Context, set record.Set) (int, error) {
	number, isNumber := ref.ParseNumber(r.Version)
	switch {
	case r.Tag() != "":
		return r.byTag(ctx, set)
	case !r.When.IsNow():
		return r.latestThen(ctx, set)
	case r.Version == "":
		return set.Head, nil
	case isNumber:
		return number, nil
	}
	return r.byID(ctx, set)
}

// marks returns the marks that a set had at the reference's time.
func (r resolver) marks(ctx context.Context, set record.Set) ([]record.Mark, error) {
	marks, err := r.view.Marks(ctx, set)
	if err != nil || r.When.IsNow() {
		return marks, err
	}
	if r.When.IsDate() {
		return slices.DeleteFunc(slices.Clone(marks), func(m record.Mark) bool { return m.Recorded.After(r.When.Time) }), nil
	}
	counts, err := r.view.CountsAfter(ctx, r.When.Op, set.Name)
	if err != nil {
		return nil, err
	}
	if counts.Marks < 0 || counts.Marks > len(marks) {
		return nil, record.Damaged("%s lacks tag moves that it had at %s", set.Name, r.When)
	}
	return marks[:counts.Marks], nil
}

func (r resolver) byTag(ctx context.Context, set record.Set) (int, error) {
	marks, err := r.marks(ctx, set)
	if err != nil {
		return 0, err
	}
	if number := record.LastMark(marks, r.Version).Version; number > 0 {
		return number, nil
	}
	if !r.When.IsNow() {
		err := record.NotFound("%s had no tag %q at %s", set.Name, r.Version, r.When)
		return 0, hint.For(err, hint.NoTagThen, set.Name)
	}
	return 0, record.ErrNoTag(set.Name, r.Version, marks)
}

// latestThen returns the version that was a set's latest at the reference's time.
func (r resolver) latestThen(ctx context.Context, set record.Set) (int, error) {
	number, err := r.countThen(ctx, set)
	if err != nil || number > 0 {
		return number, err
	}
	first, err := r.view.Version(ctx, set.Name, 1)
	if err != nil {
		return 0, err
	}
	err = record.NotFound("%s had no version yet at %s", set.Name, r.When)
	return 0, hint.Add(err, "its first is dated %s", first.Date.Format(time.RFC3339))
}

// countThen returns how many versions a set had. Dates never go back, so it can bisect.
func (r resolver) countThen(ctx context.Context, set record.Set) (int, error) {
	if r.When.IsOp {
		counts, err := r.view.CountsAfter(ctx, r.When.Op, set.Name)
		return counts.Versions, err
	}
	found, above := 0, set.Head+1
	for found+1 < above {
		v, err := r.view.Version(ctx, set.Name, (found+above)/2)
		if err != nil {
			return 0, err
		}
		if v.Date.After(r.When.Time) {
			above = v.Number
		} else {
			found = v.Number
		}
	}
	return found, nil
}

func (r resolver) byID(ctx context.Context, set record.Set) (number int, _ error) {
	prefix := strings.ToLower(r.Version)
	versions, err := r.view.Span(ctx, set.Name, 1, set.Head)
	if err != nil {
		return 0, err
	}
	for _, v := range versions {
		if !strings.HasPrefix(v.ID.String(), prefix) {
			continue
		}
		if number != 0 {
			err := fmt.Errorf("the ids of both v%d and v%d start with %s", number, v.Number, prefix)
			return 0, hint.Add(err, "give more of the id")
		}
		number = v.Number
	}
	if number == 0 {
		err := record.NotFound("%s has no version whose id starts with %s", set.Name, prefix)
		return 0, hint.For(err, hint.NoID, set.Name)
	}
	return number, nil
}
