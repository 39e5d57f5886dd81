package change

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/grants"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// This file finds the writes that go back to an older version, and thereby give back what a takedown has removed.
// Whoever goes back usually wants to be rid of a bad release, and does not think of the takedown.

// A pastTakedown is the move of one tag by a takedown.
type pastTakedown struct {
	store.Effect
	op    int
	ended *pathset.Set // those of the requests that the write gains which the takedown has ended
}

// A comeback is a tag or a latest version that the write gives older content.
type comeback struct {
	*plan.Entry
	// latest is the set's latest version if the entry is a tag, and otherwise zero. That version has a path again
	// only if someone has put it there on purpose, so a tag may have whatever it has.
	latest int
}

// couldUndo reports whether a takedown concerns the comeback. One from a tag concerns that tag in every set, since
// it has passed over the sets that did not have the paths then.
func (c comeback) couldUndo(t pastTakedown) bool {
	return c.Tag == t.Tag || c.Tag == "" && c.Set == t.Set
}

func (f *riskFinder) regrants(ctx context.Context) error {
	comebacks := f.comebacks()
	if len(comebacks) == 0 {
		return nil
	}
	takedowns, err := f.standingTakedowns(ctx)
	if err != nil || len(takedowns) == 0 {
		return err
	}
	parts, gained, err := f.readGained(ctx, comebacks, takedowns)
	if err != nil {
		return err
	}
	for i, t := range takedowns {
		if takedowns[i].ended, err = t.endedWithin(parts, gained); err != nil {
			return err
		}
	}
	for _, c := range comebacks {
		request, op, err := c.firstRegranted(parts, takedowns)
		if err != nil {
			return err
		}
		if request != "" {
			who := cmp.Or(c.Tag, "the latest version")
			detail := fmt.Sprintf("%s would grant %s again after the takedown of op:%d", who, request, op)
			f.add(contract.MovesBack, detail, c.Set)
		}
	}
	return nil
}

// comebacks returns the sets of a rollback, and the tags that gain what the latest versions of their sets deny.
func (f *riskFinder) comebacks() (comebacks []comeback) {
	latest := map[string]int{} // by the names of those tags
	for _, u := range f.reopening {
		latest[u.Name()] = u.Latest.Number
	}
	for _, e := range f.Plan.Entries {
		isRolledBack := e.Tag == "" && f.rollsBack && f.named[e.Set] && e.Before.Root != e.After.Root
		if isRolledBack || latest[e.Name()] > 0 && !f.isMovedBack[e] {
			comebacks = append(comebacks, comeback{e, latest[e.Name()]})
		}
	}
	return comebacks
}

// standingTakedowns returns the takedowns that neither this write nor another has undone. An update moves a tag in
// no other way.
func (f *riskFinder) standingTakedowns(ctx context.Context) (takedowns []pastTakedown, _ error) {
	for o, err := range standingOperations(ctx, f.store) {
		if err != nil {
			return nil, err
		}
		for _, e := range o.Effects {
			if o.Command == "update" && o.Number != f.Undone.Number && e.Tag != "" && e.Old > 0 {
				takedowns = append(takedowns, pastTakedown{Effect: e, op: o.Number})
			}
		}
	}
	return takedowns, nil
}

// readGained returns the paths that the comebacks gain, and what overlaps those paths in each version to compare.
func (f *riskFinder) readGained(
	ctx context.Context, comebacks []comeback, takedowns []pastTakedown,
) (_ store.Parts, gained *pathset.Set, _ error) {
	var entries []*plan.Entry
	var keys []load.Key
	for _, c := range comebacks {
		entries = append(entries, c.Entry)
		keys = append(keys, load.KeyOf(c.Before), load.KeyOf(c.After), load.Key{Set: c.Set, Number: c.latest})
	}
	for _, t := range takedowns {
		keys = append(keys, load.SidesOf([]store.Effect{t.Effect})...)
	}
	_, gained, errGained := f.shifts(ctx, entries, func(d *plan.Delta) *pathset.Set { return d.Added })
	headers, errHeaders := load.ReadHeaders(ctx, f.store, keys)
	if err := cmp.Or(errGained, errHeaders); err != nil {
		return store.Parts{}, nil, err
	}
	parts, err := f.store.Overlapping(ctx, headers.List(), gained)
	return parts, gained, err
}

// endedWithin returns the requests within some paths that the tag allowed before the takedown, and not after it.
func (t pastTakedown) endedWithin(parts store.Parts, within *pathset.Set) (*pathset.Set, error) {
	before, errBefore := parts.Of(t.Set, t.Old)
	after, errAfter := parts.Of(t.Set, t.New)
	if err := cmp.Or(errBefore, errAfter); err != nil {
		return nil, err
	}
	return pathset.New(slices.Collect(grants.Grant{Paths: before, LatestPaths: after}.Beyond(within))...)
}

// firstRegranted returns a request that a takedown has ended and the write gives back, and that takedown's
// operation. The request is "" if there is none.
func (c comeback) firstRegranted(parts store.Parts, takedowns []pastTakedown) (request string, op int, _ error) {
	before, errBefore := parts.Of(c.Set, c.Before.Number)
	after, errAfter := parts.Of(c.Set, c.After.Number)
	latest, errLatest := parts.Of(c.Set, c.latest)
	if err := cmp.Or(errBefore, errAfter, errLatest); err != nil {
		return "", 0, err
	}
	for _, t := range takedowns {
		if !c.couldUndo(t) {
			continue
		}
		if request := pattern.FirstDenied(pattern.Shared(t.ended, after), before, latest); request != "" {
			return request, t.op, nil
		}
	}
	return "", 0, nil
}
