package period

import (
	"cmp"
	"context"
	"fmt"

	"example.com/registry/diff"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/app/plan"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/internal/base/sample"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A setAudit is what happened to one set in the period.
type setAudit struct {
	Options
	store   *store.Store
	load    load.Loader
	history store.History
	tag     string // that its course follows, or ""

	writes map[chain][]write

	events    []*contract.Event // the steps of the course, then the other moves of tags, then the retirements
	steps     int
	net       *contract.NetChange // nil if the course has no step
	grants    []contract.Grant    // the broadest of each step
	exposures exposures
	causes    map[*contract.Event][]cause
	recent    map[int]*pathset.Set // the versions that were loaded last
}

// A cause is a member's new version, which the event of that name has brought.
type cause struct {
	event   string
	version int
}

// findEvents needs only the history.
func (t *setAudit) findEvents() {
	if t.tag == "" {
		t.events = t.versionEvents()
		t.steps = len(t.events)
	}
	for _, tag := range t.history.Tags {
		if t.tag == "" || t.tag == tag.Name {
			t.events = append(t.events, t.moveEvents(contract.TagEvent, tag.Name, tag.Moves)...)
		}
	}
	if t.tag != "" {
		t.steps = len(t.events)
	}
	t.events = append(t.events, t.moveEvents(contract.RetireEvent, "", t.history.Retirements)...)
}

// neededVersions returns those that follow will load, each once.
func (t *setAudit) neededVersions() (versions []store.Version) {
	isListed := map[int]bool{0: true}
	for _, e := range t.events {
		for _, number := range []int{e.Previous, e.Version} {
			if e.Kind != contract.RetireEvent && !isListed[number] {
				isListed[number] = true
				versions = append(versions, t.version(number))
			}
		}
	}
	return versions
}

// follow measures the set's events, and finds its exposures and its net change.
func (t *setAudit) follow(ctx context.Context) error {
	defer func() { t.recent, t.exposures.open = nil, nil }()
	t.causes = map[*contract.Event][]cause{}
	for i, e := range t.events {
		if e.Kind == contract.RetireEvent {
			break
		}
		if err := t.measure(ctx, e, i < t.steps); err != nil {
			return fmt.Errorf("%s: %w", e.Name(), err)
		}
	}
	if t.steps == 0 {
		return nil
	}
	for i, g := range t.grants {
		t.grants[i].Revoked = t.exposures.endOf(g.Granted, g.Path)
	}
	return t.sumUp(ctx, t.events[:t.steps])
}

// during returns the events from the first in the period to the last. Clocks differ,
// so one between those may bear a time outside it, and must not be missed.
func (t *setAudit) during(events []*contract.Event) []*contract.Event {
	attribute(events, t.writes)
	isOutside := func(e *contract.Event) bool { return !t.has(e.Time) }
	for len(events) > 0 && isOutside(events[0]) {
		events = events[1:]
	}
	for len(events) > 0 && isOutside(events[len(events)-1]) {
		events = events[:len(events)-1]
	}
	return events
}

func (t *setAudit) versionEvents() (events []*contract.Event) {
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

func (t *setAudit) moveEvents(kind, tag string, moves []store.Move) (events []*contract.Event) {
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
func (t *setAudit) version(number int) store.Version {
	if number == 0 {
		return store.Version{}
	}
	return t.history.Versions[number-1]
}

const adviceOnAccess = "audit the other sets, or periods without this event; compare it with diff --under"

// compare diffs two versions. It keeps both loaded, since the next step starts from one.
func (t *setAudit) compare(ctx context.Context, before, after int) (_ *plan.Delta, err error) {
	loaded := map[int]*pathset.Set{}
	for _, number := range []int{before, after} {
		loaded[number] = t.recent[number]
		if loaded[number] == nil {
			if loaded[number], err = t.load(t.version(number)); err != nil {
				return nil, err
			}
		}
	}
	t.recent = loaded
	differ := plan.Differ{Detail: plan.Access}
	delta, err := differ.WorkOut(diff.Sets(loaded[before], loaded[after]), false)
	if err != nil {
		return nil, err
	}
	return delta, cmp.Or(ctx.Err(), hint.Add(delta.Undetermined, adviceOnAccess))
}

// measure fills in an event's counts.
func (t *setAudit) measure(ctx context.Context, e *contract.Event, isStep bool) error {
	d, err := t.compare(ctx, e.Previous, e.Version)
	if err != nil {
		return err
	}
	if isStep {
		if err := t.exposures.step(e, d.Access, d.Removed, t.recent[e.Version]); err != nil {
			return hint.Add(err, adviceOnAccess)
		}
	}
	e.Added, e.Removed = d.Added.Len(), d.Removed.Len()
	e.Widened, e.Narrowed = d.Widened.Len(), d.Narrowed.Len()
	if isStep && e.Widened > 0 {
		path := sample.Shortest(d.Widened, 1)[0]
		t.grants = append(t.grants, contract.Grant{
			Finding: contract.Finding{Path: path, Example: d.Access.Example(path)},
			Covers:  pattern.Of(path).CountInside(t.recent[e.Previous]),
			Sets:    []string{e.Set},
			Granted: e,
		})
	}
	if e.Kind != contract.VersionEvent {
		return nil
	}
	return t.findCauses(ctx, e)
}

// findCauses marks a version that has only followed its members, and notes which.
func (t *setAudit) findCauses(ctx context.Context, e *contract.Event) error {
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
	recipe := plan.CompareRecipes(before, after)
	if e.Rebuilt = !recipe.IsRedefined(); !e.Rebuilt {
		return nil
	}
	for _, m := range recipe.Followed {
		name := m.Ref // a tag
		if m.Ref == m.Set {
			name = fmt.Sprintf("%s@v%d", m.Set, m.New)
		}
		t.causes[e] = append(t.causes[e], cause{name, m.New})
	}
	return nil
}
