package ref

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/selection"
	"example.com/registry/store/internal/names"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// A Scope has the values of store.Scope, which documents them.
type Scope int

// The scopes.
const (
	Live Scope = iota
	LiveThen
	All
)

// A Selection is one version of each of some sets, in name order.
type Selection struct {
	Sets     []record.Set
	Versions []*record.Version
	Skipped  []string
}

// Select returns the versions that a selection or a reference names. It fails if
// there are none, unless the text is "", which is like "*".
func Select(ctx context.Context, v *view.View, text string, scope Scope) (Selection, error) {
	if text != "" && !selection.Is(text) {
		return selectOne(ctx, v, text)
	}
	ref, err := parse(cmp.Or(text, "*"))
	if err != nil {
		return Selection{}, err
	}
	r := resolver{v, ref}
	sets, err := v.Sets(ctx)
	if err != nil {
		return Selection{}, err
	}
	sets = slices.DeleteFunc(sets, func(set record.Set) bool { return !selection.Matches(ref.name, set.Name) })
	if err := r.prepare(ctx, sets); err != nil {
		return Selection{}, err
	}
	chosen, err := r.choose(ctx, sets, scope)
	if err != nil || len(chosen.Sets) > 0 || text == "" {
		return chosen, err
	}
	err = record.NotFound("%s selects nothing", text)
	switch {
	case len(chosen.Skipped) > 0:
		return chosen, hint.Add(err, "the name matches %s, but none has such a version", hint.Some(chosen.Skipped))
	case len(sets) > 0 && r.goesByThen(scope):
		return chosen, hint.Add(record.OfKind(ErrNoneThen, err), "none of the sets that it matches was live at %s", r.then())
	}
	return chosen, hint.Add(err, "'registry list' shows the sets; retired ones are left out")
}

// ErrNoneThen reports a selection of the past whose sets all came later, or were retired.
var ErrNoneThen = errors.New("no set was live then")

func selectOne(ctx context.Context, v *view.View, text string) (Selection, error) {
	version, err := Resolve(ctx, v, text)
	if err != nil {
		return Selection{}, err
	}
	set, err := v.Set(ctx, version.Set)
	return Selection{Sets: []record.Set{set}, Versions: []*record.Version{&version}}, err
}

// prepare reads in one batch what the reference will ask of each set.
func (r resolver) prepare(ctx context.Context, sets []record.Set) error {
	_, isNumber := names.ParseNumber(r.selector)
	switch {
	case r.atOp:
		if err := r.view.CheckOperation(ctx, r.op); err != nil {
			return err
		}
		return r.view.FetchMarks(ctx, sets...)
	case r.isTag() && !r.dated:
		return r.view.FetchMarks(ctx, sets...)
	case r.dated || r.selector != "" && !isNumber:
		return r.view.FetchHistories(ctx, sets...)
	}
	return nil
}

func (r resolver) choose(ctx context.Context, sets []record.Set, scope Scope) (chosen Selection, err error) {
	var keys []record.Key
	for _, set := range sets {
		if set.Head < 1 {
			return Selection{}, record.Damaged("set %s has no versions", set.Name)
		}
		isIn, err := r.isInScope(ctx, set, scope)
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

// goesByThen reports whether the selection holds the sets that were live at its time.
func (r resolver) goesByThen(scope Scope) bool { return r.atOp || r.dated && scope == LiveThen }

func (r resolver) isInScope(ctx context.Context, set record.Set, scope Scope) (bool, error) {
	if !r.goesByThen(scope) {
		return scope == All || !set.Retired, nil
	}
	versions, err := r.countThen(ctx, set)
	if err != nil || versions == 0 {
		return false, err
	}
	marks, err := r.marks(ctx, set)
	return scope == All || !record.IsRetired(marks), err
}
