package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/base/hint"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/sqldb"
)

// PullOptions configure [Store.Pull].
type PullOptions struct {
	Sets   []string // all, if empty
	As     string   // another name for the one set that is pulled
	DryRun bool
}

// A Pulled says what a pull did to one set.
type Pulled struct {
	Set           string // its name here
	Before, After int    // the number of its latest version here; zero if it was new
	Source        int    // and of the source's
	Moves         int    // tag moves and retirements copied
}

// Pull verifies source and then copies, in one transaction, the versions and
// tag moves that s lacks. Ids and blobs stay as they are. It only fast-forwards:
// if any history has diverged, it fails with [ErrConflict] and changes nothing.
func (s *Store) Pull(ctx context.Context, source *Store, o PullOptions) ([]Pulled, error) {
	if o.As != "" {
		if err := CheckName(o.As); err != nil {
			return nil, err
		}
	}
	histories, err := source.trusted(ctx, o.Sets)
	if err != nil {
		return nil, err
	}
	if o.As != "" && len(histories) != 1 {
		return nil, hint.Add(fmt.Errorf("one new name cannot serve %d sets", len(histories)), "name the set: registry pull SOURCE NAME --as %s", o.As)
	}
	var pulled []Pulled
	err = s.write(ctx, o.DryRun, func(r reader, tx *sqldb.Tx) error {
		var plans []pullPlan
		for _, h := range histories {
			p, err := r.planPull(ctx, h, cmp.Or(o.As, h.Name))
			if err != nil {
				return err
			}
			plans = append(plans, p)
			pulled = append(pulled, Pulled{p.local.Name, p.local.Head, max(p.local.Head, h.Head), h.Head, len(p.marks)})
		}
		for _, p := range plans {
			if tx != nil && (len(p.marks) > 0 || p.theirs.Head > p.local.Head) {
				if err := p.apply(ctx, tx, source, s.options.Progress); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if errors.Is(err, sqldb.ErrUnsure) {
		err = hint.Add(err, "pull again once the server is back; that is safe either way")
	}
	if err != nil {
		return nil, err
	}
	return pulled, nil
}

// A pullPlan is a set here, the source's history of it, and the marks to copy.
type pullPlan struct {
	local  record.Set
	head   Version // here
	theirs record.History
	marks  []record.Mark
}

func (r reader) planPull(ctx context.Context, theirs record.History, name string) (p pullPlan, err error) {
	p = pullPlan{theirs: theirs, marks: theirs.MarkList}
	if p.local, err = r.lookUp(ctx, name); err != nil || p.local.Head == 0 {
		return p, err
	}
	diverged := func(format string, args ...any) error {
		return hint.Add(fmt.Errorf("%w: %w", ErrConflict, fmt.Errorf(format, args...)),
			"keep both with 'registry pull SOURCE %s --as NEW-NAME', and compare them with diff", theirs.Name)
	}
	common, err := r.lastCommon(ctx, p.local, theirs)
	switch {
	case err != nil:
		return p, err
	case common.Number == 0:
		return p, diverged("the histories of %s have diverged: they have no version in common", name)
	case common.Number < min(p.local.Head, theirs.Head):
		return p, diverged("the histories of %s have diverged: the last common version is v%d (%.12s)", name, common.Number, common.ID)
	}
	if p.head, err = r.version(ctx, name, p.local.Head); err != nil {
		return p, err
	}

	marks, err := r.src.Marks(ctx, p.local)
	if err != nil {
		return p, err
	}
	ours, chains := byTag(marks), byTag(theirs.MarkList)
	p.marks = nil
	for _, tag := range slices.Sorted(maps.Keys(chains)) {
		n := min(len(ours[tag]), len(chains[tag]))
		if last(ours[tag][:n]).ID != last(chains[tag][:n]).ID {
			what := "the tag " + tag
			if tag == record.RetiredTag {
				what = "the retirement"
			}
			return p, diverged("%s of %s has diverged: both sides changed it; the last common version is v%d", what, name, common.Number)
		}
		p.marks = append(p.marks, chains[tag][n:]...)
	}
	// A retirement that the source has not heard of closes the set to its writes too.
	unheard := len(ours[record.RetiredTag]) > len(chains[record.RetiredTag])
	if p.local.Retired && unheard && (len(p.marks) > 0 || theirs.Head > p.local.Head) {
		return p, errRetired(name)
	}
	return p, nil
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

func (p pullPlan) apply(ctx context.Context, tx *sqldb.Tx, source *Store, progress func(string, int, int)) error {
	head, missing := p.head, p.theirs.Versions[min(p.local.Head, p.theirs.Head):]
	parent, err := reader{tx}.load(ctx, head)
	if err != nil {
		return err
	}
	for i, v := range missing {
		progress("copying "+p.local.Name, i, len(missing))
		// Both check what they read against the header that the audit passed.
		paths, err := source.load(ctx, Version(v))
		if err != nil {
			return err
		}
		blob, err := source.blob(ctx, Version(v))
		if err != nil {
			return err
		}
		head = Version(v)
		head.Set = p.local.Name
		if err := writeNodes(ctx, tx, paths, parent); err != nil {
			return err
		}
		if err := tx.AddVersion(ctx, record.Version(head), blob); err != nil {
			return err
		}
		parent = paths
	}
	return tx.Advance(ctx, p.local, record.Version(head), p.marks...)
}
