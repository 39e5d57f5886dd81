package ref

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/selection"
	"example.com/registry/store/internal/names"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// Resolve returns the version that a reference names.
func Resolve(ctx context.Context, v *view.View, text string) (record.Version, error) {
	ref, err := parse(text)
	if err != nil {
		return record.Version{}, err
	}
	if selection.Is(text) {
		return record.Version{}, names.ErrSelection(text)
	}
	set, err := v.Set(ctx, ref.name)
	if err != nil {
		return record.Version{}, err
	}
	number, err := resolver{v, ref}.number(ctx, set)
	if err != nil {
		return record.Version{}, err
	}
	return v.Version(ctx, set.Name, number)
}

// A resolver applies one reference to sets.
type resolver struct {
	view *view.View
	reference
}

// number returns the version of a set that the reference names.
func (r resolver) number(ctx context.Context, set record.Set) (int, error) {
	number, err := r.selected(ctx, set)
	if err != nil {
		return 0, err
	}
	if number-r.back < 1 || number > set.Head {
		return 0, hint.Add(record.NotFound("no version %s", r.text), "%s has v1 to v%d", set.Name, set.Head)
	}
	return number - r.back, nil
}

func (r resolver) selected(ctx context.Context, set record.Set) (int, error) {
	number, isNumber := names.ParseNumber(r.selector)
	switch {
	case r.isTag():
		return r.byTag(ctx, set)
	case r.isPast():
		return r.latestThen(ctx, set)
	case r.selector == "":
		return set.Head, nil
	case isNumber:
		return number, nil
	}
	return r.byID(ctx, set)
}

// then spells the time of a reference to the past.
func (r resolver) then() string {
	if r.atOp {
		return fmt.Sprint("op:", r.op)
	}
	return r.when.Format(time.RFC3339)
}

// marks returns those that a set had at the reference's time.
func (r resolver) marks(ctx context.Context, set record.Set) ([]record.Mark, error) {
	marks, err := r.view.Marks(ctx, set)
	if err != nil || !r.isPast() {
		return marks, err
	}
	if r.dated {
		return slices.DeleteFunc(slices.Clone(marks), func(m record.Mark) bool { return m.Recorded.After(r.when) }), nil
	}
	counts, err := r.view.CountsAfter(ctx, r.op, set.Name)
	if err != nil {
		return nil, err
	}
	if counts.Marks < 0 || counts.Marks > len(marks) {
		return nil, record.Damaged("%s lacks tag moves that it had at %s", set.Name, r.then())
	}
	return marks[:counts.Marks], nil
}

func (r resolver) byTag(ctx context.Context, set record.Set) (int, error) {
	marks, err := r.marks(ctx, set)
	if err != nil {
		return 0, err
	}
	if number := record.LastMark(marks, r.selector).Version; number > 0 {
		return number, nil
	}
	if r.isPast() {
		err := record.NotFound("%s had no tag %q at %s", set.Name, r.selector, r.then())
		return 0, hint.Add(err, "'registry tag %s' lists every move, with its time", set.Name)
	}
	return 0, names.ErrNoTag(set.Name, r.selector, marks)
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
	err = record.NotFound("%s had no version yet at %s", set.Name, r.then())
	return 0, hint.Add(err, "its first is dated %s", first.Date.Format(time.RFC3339))
}

// countThen returns how many versions a set had. Dates never go back, so it can bisect.
func (r resolver) countThen(ctx context.Context, set record.Set) (int, error) {
	if r.atOp {
		counts, err := r.view.CountsAfter(ctx, r.op, set.Name)
		return counts.Versions, err
	}
	found, above := 0, set.Head+1
	for found+1 < above {
		v, err := r.view.Version(ctx, set.Name, (found+above)/2)
		if err != nil {
			return 0, err
		}
		if v.Date.After(r.when) {
			above = v.Number
		} else {
			found = v.Number
		}
	}
	return found, nil
}

func (r resolver) byID(ctx context.Context, set record.Set) (number int, _ error) {
	prefix := strings.ToLower(r.selector)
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
		return 0, hint.Add(err, "'registry log %s' lists the ids", set.Name)
	}
	return number, nil
}
