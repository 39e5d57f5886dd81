package audit

import (
	"cmp"
	"context"
	"slices"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/grants"
	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// This file follows an exposure past the version that removed its path. Customers get what a tag points to,
// so the exposure lasts until the last tag has moved on.

// A span is the two events between which the latest versions of one set have granted something.
type span struct{ granted, removed *contract.Event }

// holds reports whether a version of the set was its latest during a span.
func (a *setAudit) holds(s span, version int) bool {
	return s.granted.Version <= version && version < s.removed.Version && !a.isAside[version]
}

// withoutAsides drops each version that the same write has replaced, as a takedown does with the version that it
// tags. That version was never the set's latest to anyone, so the next one is compared with the one before it.
func (a *setAudit) withoutAsides(events []*contract.Event) (kept []*contract.Event) {
	a.isAside = map[int]bool{}
	for i, e := range events {
		if i+1 < len(events) && e.Op > 0 && !e.Pulled && events[i+1].Op == e.Op {
			a.isAside[e.Version], events[i+1].Previous = true, e.Previous
		} else {
			kept = append(kept, e)
		}
	}
	return kept
}

// A tagState knows where the tags stood at the end of the period.
type tagState struct {
	audits  map[string]*setAudit
	tags    map[string][]grants.Holder // of each live set
	latest  map[string]store.Version   // of each live set
	all     []keeper
	keepers map[string][]keeper // by each set that their versions are made of
}

// readTagState finds the tags that keep the exposures of some audits open. The holders are those of all
// sets, since such a tag may belong to a set that is not selected.
func (o Options) readTagState(
	ctx context.Context, s *store.Store, holders []grants.Holder, audits []*setAudit,
) (t tagState, err error) {
	if tag := o.Selection.Tag(); tag != "" {
		holders = asSeenFrom(tag, holders)
	}
	t.audits, t.tags = map[string]*setAudit{}, map[string][]grants.Holder{}
	t.latest, t.keepers = map[string]store.Version{}, map[string][]keeper{}
	for _, set := range audits {
		t.audits[set.history.Set] = set
	}
	for _, h := range holders {
		if t.latest[h.Set] = h.Latest; h.Tag != "" {
			t.tags[h.Set] = append(t.tags[h.Set], h)
		}
	}
	t.all, err = findKeepers(ctx, s, holders)
	for _, k := range t.all {
		for _, key := range k.versions {
			t.keepers[key.Set] = append(t.keepers[key.Set], k)
		}
	}
	return t, err
}

// asSeenFrom returns the holders as an audit of one tag sees them. The moves of that tag are its steps, so each
// version with the tag takes the place of its set's latest, and the set's other holders do not count.
func asSeenFrom(tag string, holders []grants.Holder) (seen []grants.Holder) {
	hasTag := map[string]bool{}
	for _, h := range holders {
		hasTag[h.Set] = hasTag[h.Set] || h.Tag == tag
	}
	for _, h := range holders {
		if h.Tag == tag || h.Tag == "" && !hasTag[h.Set] {
			h.Latest = h.Version
			seen = append(seen, h)
		}
	}
	return seen
}

// holdersAtEnd returns the latest version and the tags that a set had at the end of the period, or none if it was
// retired then.
// A move has no date of its own, so an audit by date takes the tags as they are now.
func (o Options) holdersAtEnd(h store.History) []grants.Holder {
	isTooLate := func(recorded time.Time) bool { return o.By != "date" && o.isOver(recorded) }
	lastOf := func(moves []store.Move) (version int) {
		for _, m := range moves {
			if !isTooLate(m.Recorded) {
				version = m.Version
			}
		}
		return version
	}
	if lastOf(h.Retirements) > 0 {
		return nil
	}
	var latest store.Version
	for _, v := range h.Versions {
		if !isTooLate(v.Recorded) {
			latest = v
		}
	}
	if latest.Number == 0 {
		return nil
	}
	holders := []grants.Holder{{Version: latest, Latest: latest}}
	for _, tag := range h.Tags {
		if number := lastOf(tag.Moves); number > 0 {
			holders = append(holders, grants.Holder{Version: h.Versions[number-1], Tag: tag.Name, Latest: latest})
		}
	}
	return holders
}

// end returns the tags that still point into some spans, and the last event at which a set or tag left one.
func (t tagState) end(spans []span) (tags []string, last *contract.Event) {
	last = spans[0].removed
	for _, s := range spans {
		set := t.audits[s.granted.Set]
		if set == nil || s.removed.Kind != contract.VersionEvent {
			continue
		}
		for _, tag := range t.tags[s.granted.Set] {
			if set.holds(s, tag.Number) {
				tags = append(tags, tag.Name())
			}
		}
		if e := set.lastToLeave(s); e != nil && cmp.Or(e.Time.Compare(last.Time), e.Op-last.Op) >= 0 {
			last = e
		}
	}
	return tags, last
}

// lastToLeave returns the last event of the period by which a tag stopped granting a span's versions, or nil.
func (a *setAudit) lastToLeave(s span) (last *contract.Event) {
	for _, e := range a.events[a.steps:] {
		isLeaving := e.Kind == contract.TagEvent && a.holds(s, e.Previous) && !a.holds(s, e.Version)
		if isLeaving && (last == nil || cmp.Or(e.Time.Compare(last.Time), e.Op-last.Op) > 0) {
			last = e
		}
	}
	isHeld := func(t store.Tag) bool { return a.holds(s, t.Version) }
	if a.retirement != nil && slices.ContainsFunc(a.history.Tags, isHeld) {
		return a.retirement
	}
	return last
}

// keepersOf returns the tags that are made of some sets, and that grant some of their removed paths.
func (t tagState) keepersOf(sets []string, paths *pathset.Set) (keepers []keeper) {
	isSeen := map[*pathset.Set]bool{} // A keeper is listed under each of its sets.
	for _, set := range sets {
		for _, k := range t.keepers[set] {
			if !isSeen[k.requests] && pattern.FirstDenied(pattern.Shared(paths, k.requests)) != "" {
				keepers = append(keepers, k)
			}
			isSeen[k.requests] = true
		}
	}
	return keepers
}

// A fate is what became of some paths that were removed from the same sets by the same write.
type fate struct {
	tags    []string // that keep all of them
	last    *contract.Event
	keepers []keeper // that keep some of them
}

func (t tagState) fateOf(spans []span, sets []string, paths *pathset.Set) (f fate) {
	f.tags, f.last = t.end(spans)
	f.keepers = t.keepersOf(sets, paths)
	return f
}

// apply says in a grant whether its access has ended, and when.
func (f fate) apply(g *contract.Grant) {
	tags := slices.Clone(f.tags)
	for _, k := range f.keepers {
		if k.requests.Allows(g.Path, pathset.NoListing) {
			tags = append(tags, k.holder.Name())
		}
	}
	slices.Sort(tags)
	g.StillGrantedBy, g.Revoked = contract.List(slices.Compact(tags)), nil
	if tags == nil {
		g.Revoked = f.last
	}
}
