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

// holds reports whether a version of the set lies in the span.
func (s span) holds(version int) bool {
	return s.granted.Version <= version && version < s.removed.Version
}

// A tagState knows where the tags stood at the end of the period. Its zero value knows no tag.
type tagState struct {
	audits  map[string]*setAudit
	tags    map[string][]grants.Holder // of each live set
	keepers map[string][]keeper        // by each set that their versions are made of
}

// A keeper is a tag that grants some removed paths, although the latest version of its own set does not.
type keeper struct {
	name     string
	requests *pathset.Set
}

// readTagState finds the tags that keep the exposures of some audits open. The histories are those of all
// sets, since such a tag may belong to a set that is not selected.
func (o Options) readTagState(
	ctx context.Context, s *store.Store, histories []store.History, audits []*setAudit,
) (t tagState, _ error) {
	if o.Selection.Tag() != "" { // Such an audit is about one tag, whose moves are its steps.
		return t, nil
	}
	t = tagState{map[string]*setAudit{}, map[string][]grants.Holder{}, map[string][]keeper{}}
	var removed []*pathset.Set
	for _, set := range audits {
		t.audits[set.history.Set] = set
		for _, e := range set.exposures.ended {
			removed = append(removed, e.paths)
		}
		if lost := set.lost; lost != nil && lost.Len() > 0 {
			removed = append(removed, lost)
		}
	}
	var lagging []grants.Holder
	for _, h := range histories {
		t.tags[h.Set] = o.tagsAtEnd(h)
		isCurrent := func(tag grants.Holder) bool { return !tag.Lags() }
		lagging = append(lagging, slices.DeleteFunc(slices.Clone(t.tags[h.Set]), isCurrent)...)
	}
	if removed == nil || lagging == nil {
		return t, nil
	}
	region, err := pathset.Union(removed...)
	if err != nil {
		return t, err
	}
	return t, t.findKeepers(ctx, s, lagging, region)
}

func (t tagState) findKeepers(ctx context.Context, s *store.Store, tags []grants.Holder, region *pathset.Set) error {
	var keeping []grants.Holder
	var kept []*pathset.Set
	for g, err := range grants.Who(ctx, s, tags, region) {
		if err != nil {
			return err
		}
		requests, err := pathset.New(slices.Collect(g.Beyond(region))...)
		if err != nil {
			return err
		}
		if requests.Len() > 0 {
			keeping, kept = append(keeping, g.Holder), append(kept, requests)
		}
	}
	makeup, err := grants.ReadMakeup(ctx, s, keeping)
	for i, tag := range keeping {
		for _, set := range makeup.SetsIn(tag) {
			t.keepers[set] = append(t.keepers[set], keeper{tag.Name(), kept[i]})
		}
	}
	return err
}

// tagsAtEnd returns the tags that a set had at the end of the period, or none if it was retired then.
// A move has no date of its own, so an audit by date takes the tags as they are now.
func (o Options) tagsAtEnd(h store.History) (tags []grants.Holder) {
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
	for _, tag := range h.Tags {
		if number := lastOf(tag.Moves); number > 0 && latest.Number > 0 {
			tags = append(tags, grants.Holder{Version: h.Versions[number-1], Tag: tag.Name, Latest: latest})
		}
	}
	return tags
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
			if s.holds(tag.Number) {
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
		isLeaving := e.Kind == contract.TagEvent && s.holds(e.Previous) && !s.holds(e.Version)
		if isLeaving && (last == nil || cmp.Or(e.Time.Compare(last.Time), e.Op-last.Op) > 0) {
			last = e
		}
	}
	if a.retirement != nil && slices.ContainsFunc(a.history.Tags, func(t store.Tag) bool { return s.holds(t.Version) }) {
		return a.retirement
	}
	return last
}

// keepersOf returns the tags that are made of some sets, and that grant some of their removed paths.
func (t tagState) keepersOf(sets []string, paths *pathset.Set) (keepers []keeper) {
	isSeen := map[string]bool{}
	for _, set := range sets {
		for _, k := range t.keepers[set] {
			if !isSeen[k.name] && pattern.FirstDenied(pattern.Shared(paths, k.requests)) != "" {
				keepers = append(keepers, k)
			}
			isSeen[k.name] = true
		}
	}
	return keepers
}

// noteOlderAccess says in each net change which tags keep the access that the set had before the period.
func (t tagState) noteOlderAccess(audits []*setAudit) {
	for _, set := range audits {
		if set.net == nil {
			continue
		}
		set.net.StillGrantedBy = []string{}
		for _, k := range t.keepersOf([]string{set.net.Set}, set.lost) {
			set.net.StillGrantedBy = append(set.net.StillGrantedBy, k.name)
			set.net.StillGranted = cmp.Or(set.net.StillGranted, pattern.FirstDenied(pattern.Shared(set.lost, k.requests)))
		}
	}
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
		if _, overlaps := pattern.Of(g.Path).Overlap(k.requests); overlaps {
			tags = append(tags, k.name)
		}
	}
	slices.Sort(tags)
	g.StillGrantedBy, g.Revoked = contract.List(slices.Compact(tags)), nil
	if tags == nil {
		g.Revoked = f.last
	}
}
