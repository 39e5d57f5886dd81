package period

import (
	"context"
	"fmt"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/internal/base/sample"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A trail is what happened to one set in the period.
type trail struct {
	Options
	store   *store.Store
	history store.History
	tag     string // that its course follows, or ""

	events []*contract.Event
	net    *contract.NetChange // nil if the course has no step
	grants []contract.Grant    // the broadest of each step, and those taken back
	causes map[*contract.Event][]cause
	recent map[int]*pathset.Set // the versions that were loaded last
}

// A step is an event that moves the course on, and its paths.
type step struct {
	event   *contract.Event
	access  diff.Access
	removed *pathset.Set
}

// A cause is a member's new version, which the event of that name has brought.
type cause struct {
	event   string
	version int
}

// follow finds the set's events and its net change.
func (t *trail) follow(ctx context.Context) error {
	defer func() { t.recent = nil }()
	t.causes = map[*contract.Event][]cause{}
	var course []*contract.Event
	if t.tag == "" {
		course = t.versionEvents()
		t.events = slices.Clone(course)
	}
	for _, tag := range t.history.Tags {
		if t.tag == "" || t.tag == tag.Name {
			t.events = append(t.events, t.moveEvents(contract.TagEvent, tag.Name, tag.Moves)...)
		}
	}
	if t.tag != "" {
		course = slices.Clone(t.events)
	}
	var steps []step
	for i, e := range t.events {
		s, err := t.measure(ctx, e, i < len(course))
		if err != nil {
			return fmt.Errorf("%s: %w", e.Name(), err)
		}
		if i < len(course) {
			steps = append(steps, s)
		}
	}
	t.events = append(t.events, t.moveEvents(contract.RetireEvent, "", t.history.Retirements)...)
	if steps == nil {
		return nil
	}
	return t.sumUp(ctx, steps)
}

// during returns the events from the first in the period to the last. Clocks differ,
// so one between those may bear a time outside it, and must not be missed.
func (t *trail) during(events []*contract.Event) []*contract.Event {
	isOutside := func(e *contract.Event) bool { return !t.has(e.Time) }
	for len(events) > 0 && isOutside(events[0]) {
		events = events[1:]
	}
	for len(events) > 0 && isOutside(events[len(events)-1]) {
		events = events[:len(events)-1]
	}
	return events
}

func (t *trail) versionEvents() (events []*contract.Event) {
	for _, v := range t.history.Versions {
		e := &contract.Event{
			Kind: contract.VersionEvent, Set: v.Set, Version: v.Number, Previous: v.Number - 1,
			Recorded: v.Recorded, Date: v.Date, Time: v.Recorded, Backdated: v.Date.Before(v.Recorded),
			Author: v.Author, Message: v.Message,
		}
		if t.By == "date" {
			e.Time = v.Date
		}
		events = append(events, e)
	}
	return t.during(events)
}

func (t *trail) moveEvents(kind, tag string, moves []store.Move) (events []*contract.Event) {
	previous := 0
	for _, m := range moves {
		events = append(events, &contract.Event{
			Kind: kind, Set: t.history.Set, Tag: tag, Version: m.Version, Previous: previous,
			Recorded: m.Recorded, Date: m.Recorded, Time: m.Recorded,
			Author: m.Author, Message: m.Message,
		})
		previous = m.Version
	}
	return t.during(events)
}

// version returns a header, or for zero the zero Version, which has no paths.
func (t *trail) version(number int) store.Version {
	if number == 0 {
		return store.Version{}
	}
	return t.history.Versions[number-1]
}

// compare diffs two versions. It keeps both loaded, since the next step starts from one.
func (t *trail) compare(ctx context.Context, before, after int) (_ *diff.Diff, err error) {
	loaded := map[int]*pathset.Set{}
	for _, number := range []int{before, after} {
		loaded[number] = t.recent[number]
		if loaded[number] == nil {
			if loaded[number], err = t.store.Load(ctx, t.version(number)); err != nil {
				return nil, err
			}
		}
	}
	t.recent = loaded
	return diff.Sets(loaded[before], loaded[after]), ctx.Err()
}

// measure fills in an event's counts.
func (t *trail) measure(ctx context.Context, e *contract.Event, isStep bool) (step, error) {
	d, err := t.compare(ctx, e.Previous, e.Version)
	if err != nil {
		return step{}, err
	}
	access, err := d.Access()
	if err != nil {
		return step{}, hint.Add(err, "audit the other sets, or periods without this event; compare it with diff --under")
	}
	e.Added, e.Removed = d.Added().Len(), d.Removed().Len()
	e.Widened, e.Narrowed = access.Widened.Len(), access.Narrowed.Len()
	if isStep && e.Widened > 0 {
		path := sample.Shortest(access.Widened, 1)[0]
		t.grants = append(t.grants, t.grant(e, access, path, t.recent[e.Previous]))
	}
	if e.Kind == contract.VersionEvent {
		err = t.findCauses(ctx, e)
	}
	return step{e, access, d.Removed()}, err
}

func (t *trail) grant(e *contract.Event, access diff.Access, path string, before *pathset.Set) contract.Grant {
	return contract.Grant{
		Finding: contract.Finding{Path: path, Example: access.Example(path)},
		Covers:  pattern.Of(path).CountInside(before),
		Sets:    []string{e.Set},
		Granted: e,
	}
}

// findCauses marks a version that has only followed its members, and notes which.
func (t *trail) findCauses(ctx context.Context, e *contract.Event) error {
	if !t.version(e.Previous).Composed() || !t.version(e.Version).Composed() {
		return nil
	}
	before, err := t.store.Recipe(ctx, t.version(e.Previous))
	if err != nil {
		return err
	}
	after, err := t.store.Recipe(ctx, t.version(e.Version))
	if err != nil {
		return err
	}
	sameRef := func(a, b store.Member) bool { return a.Ref == b.Ref }
	e.Rebuilt = slices.EqualFunc(before.Members, after.Members, sameRef) && slices.Equal(before.Exclude, after.Exclude)
	for i, m := range after.Members {
		if !e.Rebuilt || m.Number == before.Members[i].Number {
			continue
		}
		name := m.Ref // a tag
		if m.Ref == m.Set {
			name = fmt.Sprintf("%s@v%d", m.Set, m.Number)
		}
		t.causes[e] = append(t.causes[e], cause{name, m.Number})
	}
	return nil
}
