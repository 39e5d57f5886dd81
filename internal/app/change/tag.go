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
	return w.run(ctx, func(r *run) error {
		ref := t.Ref
		if _, suffix := selection.Cut(ref); t.Delete && selection.Is(ref) && suffix == "" {
			ref += "@" + t.Tag // only the sets that have it
		}
		chosen, err := r.tx.Select(ctx, ref)
		if err != nil {
			return err
		}
		if note := operand.Skipped(ref, chosen.Skipped); note != "" {
			r.note("%s", note)
		}
		if err := r.readTags(ctx, ref, t.Tag, chosen.Versions); err != nil {
			return err
		}
		for _, v := range chosen.Versions {
			if err := r.tag(ctx, t, v); err != nil {
				return err
			}
		}
		return nil
	})
}

// readTags reads in a few batches the sets of a selection, and where their tags point now.
func (r *run) readTags(ctx context.Context, ref, tag string, versions []store.Version) error {
	if err := r.tx.ReadAhead(ctx, setsOf(versions)); err != nil {
		return err
	}
	name, _ := selection.Cut(ref)
	_, err := r.tx.Select(ctx, name+"@"+tag)
	if errors.Is(err, store.ErrNotFound) {
		return nil
	}
	return err
}

func setsOf(versions []store.Version) []string {
	names := make([]string, len(versions))
	for i, v := range versions {
		names[i] = v.Set
	}
	return names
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
		r.asked[v.Set+"@"+t.Tag] = v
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
