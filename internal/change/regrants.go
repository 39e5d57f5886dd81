package change

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/grants"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// This file finds the writes that give back what a takedown has removed, by going back to older content. Whoever
// goes back usually wants to be rid of a bad release, and does not think of the takedown.

// A comeback is a tag or a latest version whose new content may undo some takedowns.
type comeback struct {
	*plan.Entry
	takedowns []store.Takedown
	// latest is the set's latest version if the entry is a tag, and otherwise zero. That version has a path again
	// only if someone has put it there on purpose, so a tag may have whatever it has.
	latest int
}

// A regrant is a request that one takedown has ended, and that the write gives back to one set or tag.
type regrant struct {
	*plan.Entry
	op      int
	request string
}

func (f *riskFinder) regrants(ctx context.Context) error {
	comebacks, err := f.comebacks(ctx)
	if err != nil || len(comebacks) == 0 {
		return err
	}
	// Most writes regain nothing that was ever taken down, and then need not read the operations.
	found, err := f.findRegrants(ctx, comebacks, nil)
	if err != nil || len(found) == 0 {
		return err
	}
	since, err := f.versionsSince(ctx, comebacks)
	if err != nil {
		return err
	}
	isUndone := func(t store.Takedown) bool {
		_, stands := since[t]
		return !stands
	}
	for i, c := range comebacks {
		comebacks[i].takedowns = slices.DeleteFunc(c.takedowns, isUndone)
	}
	found, err = f.findRegrants(ctx, comebacks, since)
	for _, r := range found {
		f.addRegrant(r)
	}
	return err
}

// versionsSince returns the latest versions that the set of each takedown has had since, apart from those that were
// undone. A takedown has ended for whatever one of them grants. A takedown that was undone itself has no entry.
func (f *riskFinder) versionsSince(ctx context.Context, comebacks []comeback) (map[store.Takedown][]int, error) {
	byOp, isAsked := map[int][]store.Takedown{}, map[string]bool{}
	for _, c := range comebacks {
		for _, t := range c.takedowns {
			if !slices.Contains(byOp[t.Op], t) {
				byOp[t.Op], isAsked[t.Set] = append(byOp[t.Op], t), true
			}
		}
	}
	since, later := map[store.Takedown][]int{}, map[string][]int{}
	for o, err := range standingOperations(ctx, f.store) {
		if err != nil {
			return nil, err
		}
		for _, e := range o.Effects {
			if e.Tag == "" && isAsked[e.Set] {
				later[e.Set] = append(later[e.Set], e.New)
			}
		}
		for _, t := range byOp[o.Number] {
			since[t] = slices.Clone(later[t.Set])
		}
	}
	return since, nil
}

func (f *riskFinder) addRegrant(r regrant) {
	const form = "%s would grant %s again after the takedown of op:%d"
	isOverwrite := func(risk contract.Risk) bool {
		return risk.Kind == contract.Overwrite && slices.Contains(risk.Sets, r.Set)
	}
	switch {
	case f.imports == nil || r.Tag != "":
		f.add(contract.MovesBack, fmt.Sprintf(form, cmp.Or(r.Tag, "the latest version"), r.request, r.op), r.Set)
	case !slices.ContainsFunc(f.found, isOverwrite):
		f.add(contract.Overwrite, fmt.Sprintf(form, "the import", r.request, r.op), r.Set)
		f.Overwritten = slices.Compact(slices.Sorted(slices.Values(append(f.Overwritten, r.Set))))
	}
}

// comebacks returns the entries that some takedown concerns. The undo of a takedown has none, since it is meant to
// give the paths back.
func (f *riskFinder) comebacks(ctx context.Context) (comebacks []comeback, _ error) {
	goesBack := f.rollsBack || f.Undone.Number > 0 || f.imports != nil
	if !goesBack && !f.composes && len(f.reopening) == 0 {
		return nil, nil
	}
	lineage, err := f.store.Lineage(ctx)
	isUndone := func(t store.Takedown) bool { return t.Op == f.Undone.Number }
	if err != nil || slices.ContainsFunc(lineage.Takedowns, isUndone) {
		return nil, err
	}
	latest := map[string]int{} // by the names of the tags that gain what the latest version denies
	for _, u := range f.reopening {
		latest[u.Name()] = u.Latest.Number
	}
	for _, e := range f.Plan.Entries {
		c := comeback{Entry: e, latest: latest[e.Name()]}
		if e.IsGone() || e.Before.Root == e.After.Root || e.Tag != "" && c.latest == 0 {
			continue
		}
		for _, t := range lineage.Takedowns {
			if f.concernsTag(t, e) || e.Tag == "" && (goesBack && t.Set == e.Set || f.pinsBefore(t, e)) {
				c.takedowns = append(c.takedowns, t)
			}
		}
		if c.takedowns != nil {
			comebacks = append(comebacks, c)
		}
	}
	return comebacks, nil
}

// concernsTag reports whether a takedown concerns the tag of an entry. It concerns its tag in every set, since it
// has passed over the sets that did not have the paths then. But an undo may restore what another set had after it.
func (f *riskFinder) concernsTag(t store.Takedown, e *plan.Entry) bool {
	return t.Tag == e.Tag && (t.Set == e.Set || t.Op > f.Undone.Number)
}

// pinsBefore reports whether an entry's new recipe pins a member at a version from before a takedown.
func (f *riskFinder) pinsBefore(t store.Takedown, e *plan.Entry) bool {
	return e.Edited && slices.ContainsFunc(f.recipes[load.KeyOf(e.After)].Members, func(m store.Member) bool {
		return m.Set == t.Set && m.Number < t.New && isPinned(m.Ref)
	})
}

// findRegrants returns a request for each takedown that a comeback undoes. Since is from versionsSince, or nil.
func (f *riskFinder) findRegrants(
	ctx context.Context, comebacks []comeback, since map[store.Takedown][]int,
) (found []regrant, _ error) {
	parts, gained, err := f.readGained(ctx, comebacks, since)
	if err != nil {
		return nil, err
	}
	ended := map[store.Takedown]*pathset.Set{}
	for _, c := range comebacks {
		before, errBefore := parts.Of(c.Set, c.Before.Number)
		after, errAfter := parts.Of(c.Set, c.After.Number)
		latest, errLatest := parts.Of(c.Set, c.latest)
		if err := cmp.Or(errBefore, errAfter, errLatest); err != nil {
			return nil, err
		}
		isFound := map[int]bool{} // by operation
		for _, t := range c.takedowns {
			if ended[t] == nil {
				if ended[t], err = endedWithin(t, since[t], parts, gained); err != nil {
					return nil, err
				}
			}
			request := pattern.FirstDenied(pattern.Shared(ended[t], after), before, latest)
			if request != "" && !isFound[t.Op] {
				isFound[t.Op], found = true, append(found, regrant{c.Entry, t.Op, request})
			}
		}
	}
	return found, nil
}

// readGained returns the paths that the comebacks gain, and what overlaps those paths in each version to compare.
func (f *riskFinder) readGained(
	ctx context.Context, comebacks []comeback, since map[store.Takedown][]int,
) (store.Parts, *pathset.Set, error) {
	var entries []*plan.Entry
	isNeeded := map[load.Key]bool{}
	for _, c := range comebacks {
		entries = append(entries, c.Entry)
		for _, number := range []int{c.Before.Number, c.After.Number, c.latest} {
			isNeeded[load.Key{Set: c.Set, Number: number}] = true
		}
		for _, t := range c.takedowns {
			for _, number := range append([]int{t.Old, t.New, t.OldLatest, t.NewLatest}, since[t]...) {
				isNeeded[load.Key{Set: t.Set, Number: number}] = true
			}
		}
	}
	_, gained, errGained := f.shifts(ctx, entries, func(d *plan.Delta) *pathset.Set { return d.Added })
	headers, errHeaders := load.ReadHeaders(ctx, f.store, slices.Collect(maps.Keys(isNeeded)))
	if err := cmp.Or(errGained, errHeaders); err != nil {
		return store.Parts{}, nil, err
	}
	parts, err := f.store.Overlapping(ctx, headers.List(), gained)
	return parts, gained, err
}

// endedWithin returns the requests within some paths that a takedown has taken from its tag or from its set's latest
// version, and that none of some later versions allows.
func endedWithin(t store.Takedown, later []int, parts store.Parts, within *pathset.Set) (*pathset.Set, error) {
	var requests []string
	for _, numbers := range [][2]int{{t.Old, t.New}, {t.OldLatest, t.NewLatest}} {
		before, errBefore := parts.Of(t.Set, numbers[0])
		after, errAfter := parts.Of(t.Set, numbers[1])
		if err := cmp.Or(errBefore, errAfter); err != nil {
			return nil, err
		}
		requests = slices.AppendSeq(requests, grants.Grant{Paths: before, LatestPaths: after}.Beyond(within))
	}
	for _, number := range later {
		paths, err := parts.Of(t.Set, number)
		if err != nil {
			return nil, err
		}
		requests = slices.DeleteFunc(requests, func(request string) bool { return paths.Allows(request, pathset.NoListing) })
	}
	return pathset.New(requests...)
}
