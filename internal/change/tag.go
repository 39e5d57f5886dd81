package change

import (
	"context"
	"errors"
	"fmt"

	"example.com/registry/internal/grants"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// A Tagging is what tag is asked to do. If the write expects a version, each tag must point there now.
type Tagging struct {
	Target       ref.Ref
	Tag          string
	Move, Delete bool
}

// Tag names, or stops naming, a version of each selected set.
func (w Write) Tag(ctx context.Context, t Tagging) (Outcome, error) {
	expected := w.Expect.Version
	w.Expect.Version = nil // it is not about the sets that follow the tags
	return w.run(ctx, func(r *run) error {
		target := t.Target
		r.promotes = target.Tag()
		if t.Delete && target.IsSelection() && target.Suffix() == "" {
			target.Version = t.Tag // only the sets that have it
		}
		chosen, err := r.choose(ctx, target)
		if err != nil {
			return err
		}
		if err := r.readAhead(ctx, setsOf(chosen)); err != nil {
			return err
		}
		tagged, err := r.tagged(ctx, target.Name, t.Tag)
		if err != nil {
			return err
		}
		if t.Move && len(tagged) == 0 {
			if err := r.checkNewTag(ctx, t.Tag, chosen); err != nil {
				return err
			}
		}
		for _, v := range chosen {
			if err := r.tag(ctx, t, v, tagged[v.Set], expected); err != nil {
				return err
			}
		}
		return nil
	})
}

// tagged returns where a tag points now, in the sets that a name matches.
func (r *run) tagged(ctx context.Context, name, tag string) (map[string]int, error) {
	chosen, err := r.tx.Snapshot().Catalog(ctx, name+"@"+tag, store.Live)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	numbers := map[string]int{}
	for _, v := range chosen.Versions() {
		numbers[v.Set] = v.Number
	}
	return numbers, nil
}

// checkNewTag refuses to move a tag that none of some sets has, if its name is a slip for a tag that they have.
// The promotion would otherwise succeed, and reach no customer.
func (r *run) checkNewTag(ctx context.Context, tag string, versions []store.Version) error {
	sets := map[string]bool{}
	for _, v := range versions {
		sets[v.Set] = true
	}
	holders, err := grants.HoldersOf(ctx, r.tx.Snapshot(), sets)
	if err != nil {
		return err
	}
	for _, h := range holders {
		if h.Tag != "" && hint.IsSlip(tag, h.Tag) {
			return hint.Add(fmt.Errorf("no selected set has a tag %s to move, but %s has the tag %s", tag, h.Set, h.Tag),
				"check the spelling; to make a new tag named %s, leave out --move", tag)
		}
	}
	return nil
}

// tag moves one tag to v. Now is the version that it points to so far, or zero.
func (r *run) tag(ctx context.Context, t Tagging, v store.Version, now int, expected *int) error {
	if expected != nil && now != *expected {
		err := fmt.Errorf("%w: expected %s@%s to be %s, but it is %s",
			store.ErrConflict, v.Set, t.Tag, tagPosition(*expected), tagPosition(now))
		return hint.Add(err, "see its moves with 'registry tag %s', and try again", v.Set)
	}
	if !t.Delete {
		r.markAsked(v, t.Tag)
		return r.tx.SetTag(ctx, v, t.Tag, t.Move || expected != nil)
	}
	if t.Target.Suffix() != "" && now > 0 && now != v.Number {
		return hint.Add(fmt.Errorf("the tag %s names %s@v%d, and not %s", t.Tag, v.Set, now, v),
			"to delete it wherever it points, give the set's name alone")
	}
	return r.tx.DeleteTag(ctx, v.Set, t.Tag)
}

func tagPosition(number int) string {
	if number == 0 {
		return "absent"
	}
	return fmt.Sprint("at v", number)
}
