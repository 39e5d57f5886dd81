package change

import (
	"context"
	"errors"
	"fmt"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/selection"
	"example.com/registry/store"
)

// A Tagging is what tag is asked to do.
type Tagging struct {
	Ref, Tag     string // Ref may be a selection
	Move, Delete bool

	// If Expects is set, each tag must point to version Expect now, or for zero to none.
	Expects bool
	Expect  int
}

// Tag names, or stops naming, a version of each selected set.
func (w Write) Tag(ctx context.Context, t Tagging) (Outcome, error) {
	return w.run(ctx, nil, func(r *run) error {
		ref := t.Ref
		if _, suffix := selection.Cut(ref); t.Delete && selection.Is(ref) && suffix == "" {
			ref += "@" + t.Tag // only the sets that have it
		}
		chosen, err := r.tx.Select(ctx, ref)
		if err != nil {
			return err
		}
		if note := operand.Skipped(ref, chosen); note != "" {
			r.note("%s", note)
		}
		for _, v := range chosen.Versions {
			if err := r.tag(ctx, t, v); err != nil {
				return err
			}
		}
		return nil
	})
}

func (r *run) tag(ctx context.Context, t Tagging, v store.Version) error {
	now, err := r.tx.Resolve(ctx, v.Set+"@"+t.Tag)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	if t.Expects && now.Number != t.Expect {
		err := fmt.Errorf("%w: expected %s@%s to be %s, but it is %s",
			store.ErrConflict, v.Set, t.Tag, target(t.Expect), target(now.Number))
		return hint.Add(err, "see its moves with 'registry tag %s', and try again", v.Set)
	}
	if !t.Delete {
		r.Tags = append(r.Tags, contract.Tag{Set: v.Set, Tag: t.Tag, Version: v.Number})
		return r.tx.SetTag(ctx, v, t.Tag, t.Move || t.Expects)
	}
	if _, suffix := selection.Cut(t.Ref); suffix != "" && now.Number > 0 && now.Number != v.Number {
		return hint.Add(fmt.Errorf("the tag %s names %s, and not %s", t.Tag, now, v),
			"to delete it wherever it points, give the set's name alone")
	}
	r.Tags = append(r.Tags, contract.Tag{Set: v.Set, Tag: t.Tag})
	return r.tx.DeleteTag(ctx, v.Set, t.Tag)
}

func target(number int) string {
	if number == 0 {
		return "absent"
	}
	return fmt.Sprint("at v", number)
}
