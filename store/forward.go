package store

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/base/hint"
	"example.com/registry/store/internal/record"
)

// pull fast-forwards each set, and then settles.
func (tx *Tx) pull(ctx context.Context, from reader, arrivals []arrival, rebuild bool) ([]Pulled, error) {
	var pulled []Pulled
	mirrors := map[string]bool{}
	for _, a := range arrivals {
		p, err := tx.fastForward(ctx, from, a)
		if err != nil {
			return nil, err
		}
		pulled = append(pulled, p)
		mirrors[p.Set] = p.After == p.Source
	}
	for _, a := range arrivals {
		if err := tx.markUsed(ctx, everMembers(a.History)); err != nil {
			return nil, err
		}
	}
	if !rebuild {
		tx.mirrors = mirrors
	}
	rebuilt, err := tx.Settle(ctx)
	for _, r := range rebuilt {
		i := slices.IndexFunc(pulled, func(p Pulled) bool { return p.Set == r.Set })
		if i < 0 {
			pulled = append(pulled, Pulled{Set: r.Set, Before: r.Number - 1, After: r.Number})
		} else {
			pulled[i].After = r.Number
		}
	}
	return pulled, err
}

func (tx *Tx) fastForward(ctx context.Context, from reader, a arrival) (Pulled, error) {
	s, err := tx.state(ctx, a.here)
	if err != nil {
		return Pulled{}, err
	}
	marks, err := tx.missingMarks(ctx, s, a)
	if err != nil {
		return Pulled{}, err
	}
	p := Pulled{Set: a.here, Before: s.row.Head, After: max(s.row.Head, a.Head), Source: a.Head, Moves: len(marks)}
	if p.After == p.Before && len(marks) == 0 {
		return p, nil
	}
	// A retirement that the source has not heard of closes the set to its writes too.
	unheard := len(byTag(s.marks)[record.RetiredTag]) > len(byTag(a.MarkList)[record.RetiredTag])
	if s.row.Retired && unheard {
		return Pulled{}, errRetired(a.here)
	}
	if err := tx.copyVersions(ctx, from, s, a); err != nil {
		return Pulled{}, err
	}
	tx.reviewed[a.here] = true
	return p, tx.seal(ctx, s, marks...)
}

// missingMarks returns the marks to copy, unless the histories have diverged.
func (tx *Tx) missingMarks(ctx context.Context, s *setState, a arrival) (missing []record.Mark, _ error) {
	if s.row.Head == 0 {
		return a.MarkList, nil
	}
	diverged := func(format string, args ...any) error {
		return hint.Add(fmt.Errorf("%w: %w", ErrConflict, fmt.Errorf(format, args...)),
			"keep both with 'registry pull SOURCE %s --as NEW-NAME', and compare them with diff", a.Name)
	}
	common, err := tx.lastCommon(ctx, s.row, a.History)
	switch {
	case err != nil:
		return nil, err
	case common.Number == 0:
		return nil, diverged("the histories of %s have diverged: they have no version in common", a.here)
	case common.Number < min(s.row.Head, a.Head):
		return nil, diverged("the histories of %s have diverged: the last common version is v%d (%.12s)",
			a.here, common.Number, common.ID)
	}
	ours, theirs := byTag(s.marks), byTag(a.MarkList)
	for _, tag := range slices.Sorted(maps.Keys(theirs)) {
		shared := min(len(ours[tag]), len(theirs[tag]))
		if shared > 0 && ours[tag][shared-1].ID != theirs[tag][shared-1].ID {
			what := "the tag " + tag
			if tag == record.RetiredTag {
				what = "the retirement"
			}
			return nil, diverged("%s of %s has diverged: both sides changed it; the last common version is v%d",
				what, a.here, common.Number)
		}
		missing = append(missing, theirs[tag][shared:]...)
	}
	return missing, nil
}

// lastCommon returns the newest version with the same id on both sides, if any.
// An id covers its parent's, so all before it are the same too.
func (r reader) lastCommon(ctx context.Context, local record.Set, theirs record.History) (Version, error) {
	for page, err := range r.pages(ctx, local.Name, min(local.Head, theirs.Head)) {
		if err != nil {
			return Version{}, err
		}
		for _, v := range page {
			if v.ID == theirs.Versions[v.Number-1].ID {
				return v, nil
			}
		}
	}
	return Version{}, nil
}

func (tx *Tx) copyVersions(ctx context.Context, from reader, s *setState, a arrival) error {
	missing := a.Versions[min(s.row.Head, a.Head):]
	parent, err := tx.load(ctx, s.head)
	if err != nil {
		return err
	}
	for i, theirs := range missing {
		tx.progress("copying "+a.here, i, len(missing))
		v := Version(theirs)
		c, err := from.fetch(ctx, v) // which checks what it reads against the header that the audit passed
		if err != nil {
			return err
		}
		paths, err := c.paths()
		if err != nil {
			return err
		}
		if err := tx.ledger.AddPaths(ctx, paths, parent); err != nil {
			return err
		}
		v.Set = a.here
		if err := tx.addVersion(ctx, s, v, c.blob, a.Builds[v.Number]); err != nil {
			return err
		}
		parent = paths
	}
	return nil
}
