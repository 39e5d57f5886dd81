package audit

import (
	"cmp"
	"context"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/grants"
	"example.com/registry/internal/plan"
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

// end returns the tags that still grant a path of some spans, and the last event at which a set or tag lost it.
func (t tagState) end(spans []span, path string) (tags []string, last *contract.Event) {
	last = spans[0].removed
	for _, s := range spans {
		set := t.audits[s.granted.Set]
		if set == nil || s.removed.Kind != contract.VersionEvent {
			continue
		}
		keeping, lost := set.followTags(s, path)
		for _, tag := range t.tags[s.granted.Set] {
			if set.holds(s, tag.Number) || keeping[tag.Tag] == tag.Number {
				tags = append(tags, tag.Name())
			}
		}
		if set.retirement != nil && len(keeping) > 0 {
			lost = set.retirement
		}
		if lost != nil && !isBefore(lost, last) {
			last = lost
		}
	}
	return tags, last
}

func isBefore(a, b *contract.Event) bool { return cmp.Or(a.Time.Compare(b.Time), a.Op-b.Op) < 0 }

// followTags follows each tag from when it got a path of a span. It returns the version of each tag that still has
// the path at the end, and the last move that took the path from a tag, or nil. A tag may keep the path beyond the
// span, as in a later version that has it again.
func (a *setAudit) followTags(s span, path string) (keeping map[string]int, lost *contract.Event) {
	for _, e := range a.events[a.steps:] {
		if e.Kind != contract.TagEvent {
			break
		}
		hadPath := keeping[e.Tag] > 0 || a.holds(s, e.Previous)
		if !hadPath && !a.holds(s, e.Version) && !a.isAside[e.Version] {
			continue
		}
		move := a.moves[e]
		switch {
		case a.holds(s, e.Version), hadPath && !allows(move.narrowed, path), allows(move.widened, path):
			if keeping == nil {
				keeping = map[string]int{}
			}
			keeping[e.Tag] = e.Version
		case hadPath:
			delete(keeping, e.Tag)
			if lost == nil || isBefore(lost, e) {
				lost = e
			}
		}
	}
	return keeping, lost
}

func allows(paths *pathset.Set, path string) bool {
	return paths != nil && paths.Allows(path, pathset.NoListing)
}

// keepMove remembers what followTags needs of a tag's move.
func (a *setAudit) keepMove(e *contract.Event, d *plan.Delta) {
	var move tagMove
	if e.Narrowed > 0 {
		move.narrowed = d.Narrowed
	}
	if a.isAside[e.Version] {
		move.widened = d.Widened
	}
	if a.moves == nil {
		a.moves = map[*contract.Event]tagMove{}
	}
	a.moves[e] = move
}
