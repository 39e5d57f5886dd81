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
	op int
}

// A comeback is a tag or a latest version that the write gives older content, with the takedowns that it could undo.
type comeback struct {
	*plan.Entry
	takedowns []pastTakedown
	// granting are the versions whose requests are not given back by this write: the version before the write, and
	// for a tag also the latest version, which has a path again only if someone has put it there on purpose.
	granting []int
}

func (f *riskFinder) regrants(ctx context.Context) error {
	comebacks, err := f.comebacks(ctx)
	if err != nil || len(comebacks) == 0 {
		return err
	}
	var entries []*plan.Entry
	var keys []load.Key
	for _, c := range comebacks {
		entries = append(entries, c.Entry)
		for _, number := range c.versions() {
			keys = append(keys, load.Key{Set: c.Set, Number: number})
		}
	}
	_, gained, errGained := f.shifts(ctx, entries, func(d *plan.Delta) *pathset.Set { return d.Added })
	headers, errHeaders := load.ReadHeaders(ctx, f.store, keys)
	if err := cmp.Or(errGained, errHeaders); err != nil || gained.Len() == 0 {
		return err
	}
	parts, err := f.store.Overlapping(ctx, headers.List(), gained)
	if err != nil {
		return err
	}
	for _, c := range comebacks {
		request, op, err := c.firstRegranted(parts, gained)
		if err != nil {
			return err
		}
		if request != "" {
			who := cmp.Or(c.Tag, "the latest version")
			f.add(contract.MovesBack, fmt.Sprintf("%s would grant %s again after the takedown of op:%d", who, request, op), c.Set)
		}
	}
	return nil
}

// comebacks returns the entries that get older content, and whose sets have had a takedown.
func (f *riskFinder) comebacks(ctx context.Context) (comebacks []comeback, _ error) {
	entries := slices.DeleteFunc(slices.Clone(f.Plan.Entries), func(e *plan.Entry) bool {
		isAsked := e.Tag != "" && f.tagsOlder && !f.isPromotedBack(e) || e.Tag == "" && f.rollsBack && f.named[e.Set]
		return !isAsked || e.IsGone() || e.Before.Root == e.After.Root
	})
	if len(entries) == 0 {
		return nil, nil
	}
	takedowns, err := standingTakedowns(ctx, f.store)
	if err != nil || len(takedowns) == 0 {
		return nil, err
	}
	sets := map[string]bool{}
	for _, e := range entries {
		sets[e.Set] = true
	}
	holders, err := grants.HoldersOf(ctx, f.store, sets)
	latest := map[string]int{}
	for _, h := range holders {
		latest[h.Set] = h.Latest.Number
	}
	for _, e := range entries {
		c := comeback{e, takedowns[e.Set], []int{e.Before.Number}}
		if e.Tag != "" {
			c.takedowns = slices.DeleteFunc(slices.Clone(c.takedowns), func(t pastTakedown) bool { return t.Tag != e.Tag })
			c.granting = append(c.granting, latest[e.Set])
		}
		if len(c.takedowns) > 0 {
			comebacks = append(comebacks, c)
		}
	}
	return comebacks, err
}

// standingTakedowns returns the takedowns that have not been undone, by set. An update moves a tag in no other way.
func standingTakedowns(ctx context.Context, s *store.Store) (map[string][]pastTakedown, error) {
	takedowns := map[string][]pastTakedown{}
	for o, err := range standingOperations(ctx, s) {
		if err != nil {
			return nil, err
		}
		for _, e := range o.Effects {
			if o.Command == "update" && e.Tag != "" && e.Old > 0 {
				takedowns[e.Set] = append(takedowns[e.Set], pastTakedown{e, o.Number})
			}
		}
	}
	return takedowns, nil
}

// versions returns the numbers of the versions that firstRegranted compares.
func (c comeback) versions() []int {
	numbers := append([]int{c.After.Number}, c.granting...)
	for _, t := range c.takedowns {
		numbers = append(numbers, t.Old, t.New)
	}
	return numbers
}

// firstRegranted returns a request that a takedown has ended and the write gives back, and that takedown's
// operation. The request is "" if there is none. The parts are those that overlap the gained paths.
func (c comeback) firstRegranted(parts store.Parts, gained *pathset.Set) (request string, op int, err error) {
	paths := map[int]*pathset.Set{}
	for _, number := range c.versions() {
		if paths[number], err = parts.Of(c.Set, number); err != nil {
			return "", 0, err
		}
	}
	var granting []*pathset.Set
	for _, number := range c.granting {
		granting = append(granting, paths[number])
	}
	added := paths[c.After.Number].Intersect(gained)
	for _, t := range c.takedowns {
		removed := paths[t.Old].Minus(paths[t.New])
		if request := pattern.FirstDenied(pattern.Shared(removed, added), append(granting, paths[t.New])...); request != "" {
			return request, t.op, nil
		}
	}
	return "", 0, nil
}
