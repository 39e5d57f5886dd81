package period

import (
	"cmp"
	"context"
	"fmt"

	"example.com/registry/diff"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/sample"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A setAudit is what happened to one set in the period.
type setAudit struct {
	Options
	pool    store.Pool
	history store.History
	tag     string // that its course follows, or ""

	writes map[chain][]write

	events    []*contract.Event // the steps of the course, then the other moves of tags, then the retirements
	steps     int
	net       *contract.NetChange // nil if the course has no step
	grants    []contract.Grant    // the broadest of each step
	exposures exposures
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

// neededVersions returns those that follow will compare, each once.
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
func (t *setAudit) follow(ctx context.Context, pool store.Pool) error {
	t.pool = pool
	defer func() { t.pool, t.exposures.open = store.Pool{}, nil }()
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

func (t *setAudit) compare(ctx context.Context, before, after int) (*diff.Diff, diff.Access, error) {
	d, err := t.pool.Diff(t.version(before), t.version(after))
	if err != nil {
		return nil, diff.Access{}, err
	}
	access, err := d.Access()
	return d, access, cmp.Or(ctx.Err(), hint.Add(err, adviceOnAccess))
}

// pathsOf puts off spelling a version out, which few steps need.
func (t *setAudit) pathsOf(number int) lazyPaths {
	return func() (*pathset.Set, error) {
		all, err := t.pool.Diff(store.Version{}, t.version(number))
		if err != nil {
			return nil, err
		}
		return all.Added(), nil
	}
}

// measure fills in an event's counts.
func (t *setAudit) measure(ctx context.Context, e *contract.Event, isStep bool) error {
	d, access, err := t.compare(ctx, e.Previous, e.Version)
	if err != nil {
		return err
	}
	if isStep {
		if err := t.exposures.step(e, access, d.Removed(), t.pathsOf(e.Version)); err != nil {
			return hint.Add(err, adviceOnAccess)
		}
	}
	e.Added, e.Removed = d.Added().Len(), d.Removed().Len()
	e.Widened, e.Narrowed = access.Widened.Len(), access.Narrowed.Len()
	if isStep && e.Widened > 0 {
		path := sample.Shortest(access.Widened, 1)[0]
		covers, err := t.pool.Count(t.version(e.Previous), path)
		if err != nil {
			return err
		}
		t.grants = append(t.grants, contract.Grant{
			Finding: contract.Finding{Path: path, Example: access.Example(path)},
			Covers:  covers,
			Sets:    []string{e.Set},
			Granted: e,
		})
	}
	return nil
}
