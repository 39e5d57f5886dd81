package audit

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/overview"
	"example.com/registry/internal/plan"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A setAudit is what happened to one set in the period.
type setAudit struct {
	*Options
	pool    store.Pool
	shared  sharedDeltas  // or nil
	history store.History // without its versions, once the set has been followed
	tag     string        // that its course follows, or ""

	recordings map[chain][]recording

	events         []*contract.Event   // the steps of the course, then the other moves of tags, then the retirements
	steps          int                 // how many of those are steps
	net            *contract.NetChange // nil if the course has no step
	added, removed *pathset.Set        // by the net change
	before, after  store.Version       // the two ends of the net change
	grants         []stepGrant         // the broadest of each step
	exposures      exposures
	retirement     *contract.Event // that the period ends with, or nil
	moves          map[*contract.Event]tagMove
	isAside        map[int]bool // the versions that were replaced by the write that made them
}

// A tagMove is what the move of a tag did to access. Widened is kept only for a move to a version that stands aside.
type tagMove struct{ narrowed, widened *pathset.Set }

// A comparison is the delta of two versions. Several sets may have one in common.
type comparison struct {
	*plan.Delta
	widening *widening // nil until a step has asked for it
}

// sharedDeltas has the comparisons that some sets have made so far.
type sharedDeltas map[plan.Roots]*comparison

// findEvents lists what happened in the period. It reads no paths.
func (a *setAudit) findEvents() {
	if a.tag == "" {
		a.events = a.versionEvents()
		a.steps = len(a.events)
	}
	for _, tag := range a.history.Tags {
		if a.tag == "" || a.tag == tag.Name {
			a.events = append(a.events, a.moveEvents(contract.TagEvent, tag.Name, tag.Moves)...)
		}
	}
	if a.tag != "" {
		a.steps = len(a.events)
	}
	a.events = append(a.events, a.moveEvents(contract.RetireEvent, "", a.history.Retirements)...)
	if n := len(a.events); n > 0 && a.events[n-1].Kind == contract.RetireEvent && a.events[n-1].Version > 0 {
		a.retirement = a.events[n-1]
	}
}

// neededVersions returns the versions that the method follow will compare, each once.
func (a *setAudit) neededVersions() (versions []store.Version) {
	isListed := map[int]bool{0: true}
	for _, e := range a.events {
		for _, number := range []int{e.Previous, e.Version} {
			if e.Kind != contract.RetireEvent && !isListed[number] {
				isListed[number] = true
				versions = append(versions, a.version(number))
			}
		}
	}
	return versions
}

// follow measures the set's events, and finds its exposures and its net change.
func (a *setAudit) follow(ctx context.Context, pool store.Pool, shared sharedDeltas) error {
	a.pool, a.shared = pool, shared
	defer func() { a.pool, a.shared, a.exposures.open = store.Pool{}, nil, nil }()
	for i, e := range a.events {
		if e.Kind == contract.RetireEvent {
			break
		}
		if err := a.measure(ctx, e, i < a.steps); err != nil {
			return fmt.Errorf("%s: %w", e.Name(), err)
		}
	}
	if a.steps == 0 {
		return nil
	}
	if a.retirement != nil {
		a.exposures.endAll(a.retirement)
	}
	for i, g := range a.grants {
		a.grants[i].removed = a.exposures.endOf(g.granted, g.Path)
	}
	return a.sumUp(ctx, a.events[:a.steps])
}

// during returns every event from the first event in the period to the last. Clocks differ, so an event
// between these two may bear a time outside the period. Such an event must not be missed.
func (a *setAudit) during(events []*contract.Event) []*contract.Event {
	attribute(events, a.recordings)
	isOutside := func(e *contract.Event) bool { return !a.has(e.Time) }
	for len(events) > 0 && isOutside(events[0]) {
		events = events[1:]
	}
	for len(events) > 0 && isOutside(events[len(events)-1]) {
		events = events[:len(events)-1]
	}
	return slices.Clone(events) // or the events outside would stay in memory
}

func (a *setAudit) versionEvents() (events []*contract.Event) {
	for _, v := range a.history.Versions {
		e := &contract.Event{
			Kind: contract.VersionEvent, Set: v.Set, Version: v.Number, Previous: v.Number - 1,
			Recorded: v.Recorded, Date: v.Date, Time: v.Recorded, Backdated: v.Date.Before(v.Recorded),
			Author: v.Author, Message: v.Message,
		}
		if a.By == "date" {
			e.Time = v.Date
		}
		events = append(events, e)
	}
	return a.withoutAsides(a.during(events))
}

func (a *setAudit) moveEvents(kind, tag string, moves []store.Move) (events []*contract.Event) {
	previous := 0
	for _, m := range moves {
		events = append(events, &contract.Event{
			Kind: kind, Set: a.history.Set, Tag: tag, Version: m.Version, Previous: previous,
			Recorded: m.Recorded, Date: m.Recorded, Time: m.Recorded,
			Author: m.Author, Message: m.Message,
		})
		previous = m.Version
	}
	return a.during(events)
}

// version returns a header, or for zero the zero Version, which has no paths.
func (a *setAudit) version(number int) store.Version {
	if number == 0 {
		return store.Version{}
	}
	return a.history.Versions[number-1]
}

const adviceOnAccess = "audit the other sets, or periods without this event; compare it with diff --under"

// compare returns the delta of two versions. The diff is made in the pool, where work on a node
// holds for every version that shares the node.
func (a *setAudit) compare(ctx context.Context, before, after int) (*comparison, error) {
	roots := plan.RootsOf(a.version(before), a.version(after))
	if d := a.shared[roots]; d != nil {
		return d, nil
	}
	compared, err := a.pool.Diff(a.version(before), a.version(after))
	if err != nil {
		return nil, err
	}
	d, err := plan.DeltaOptions{Detail: plan.WithAccess}.Of(compared)
	if err == nil {
		err = d.Undetermined
	}
	c := &comparison{Delta: d}
	if err == nil && a.shared != nil {
		a.shared[roots] = c
	}
	return c, cmp.Or(ctx.Err(), hint.Add(err, adviceOnAccess))
}

// pathsOf puts off spelling a version out, which few steps need.
func (a *setAudit) pathsOf(number int) lazyPaths {
	return func() (*pathset.Set, error) {
		all, err := a.pool.Diff(store.Version{}, a.version(number))
		if err != nil {
			return nil, err
		}
		return all.Added(), nil
	}
}

// measure fills in an event's counts.
func (a *setAudit) measure(ctx context.Context, e *contract.Event, isStep bool) error {
	d, err := a.compare(ctx, e.Previous, e.Version)
	if err != nil {
		return err
	}
	if isStep {
		if err := a.exposures.step(e, d.Access, d.Removed, a.pathsOf(e.Version)); err != nil {
			return hint.Add(err, adviceOnAccess)
		}
	}
	if isStep && a.steps == 1 {
		a.added, a.removed = d.Added, d.Removed
	}
	e.Added, e.Removed = d.Added.Len(), d.Removed.Len()
	e.Widened, e.Narrowed = d.Widened.Len(), d.Narrowed.Len()
	if !isStep {
		a.keepMove(e, d.Delta)
	}
	if !isStep || e.Widened == 0 {
		return nil
	}
	if d.widening == nil {
		path := overview.Shortest(d.Widened, 1)[0]
		covers, err := a.pool.Count(a.version(e.Previous), path)
		if err != nil {
			return err
		}
		d.widening = &widening{contract.Finding{Path: path, Example: d.Access.Example(path)}, covers}
	}
	a.grants = append(a.grants, stepGrant{d.widening, span{granted: e}})
	return nil
}

// sumUp compares the two ends of the course, and finds what came and went between them.
func (a *setAudit) sumUp(ctx context.Context, steps []*contract.Event) error {
	first, last := steps[0], steps[len(steps)-1]
	a.net = &contract.NetChange{
		Set: first.Set, Old: first.Previous, New: last.Version,
		Added: first.Added, Removed: first.Removed, Widened: first.Widened, Narrowed: first.Narrowed,
	}
	a.before, a.after = a.version(first.Previous), a.version(last.Version)
	for _, m := range a.history.Retirements {
		if !a.isOver(m.Recorded) {
			a.net.Retired = m.Version > 0
		}
	}
	if first.Previous > 0 {
		a.net.Course = append(a.net.Course, contract.SizeOf(a.before))
	}
	for _, e := range steps {
		if e.Version > 0 {
			a.net.Course = append(a.net.Course, contract.SizeOf(a.version(e.Version)))
		}
	}
	if len(steps) == 1 {
		return nil
	}
	d, err := a.compare(ctx, first.Previous, last.Version)
	if err != nil {
		return fmt.Errorf("%s: %w", first.Set, err)
	}
	a.added, a.removed = d.Added, d.Removed
	a.net.Added, a.net.Removed = d.Added.Len(), d.Removed.Len()
	a.net.Widened, a.net.Narrowed = d.Widened.Len(), d.Narrowed.Len()
	a.net.Transient, err = a.exposures.finish(a.pathsOf(last.Version))
	return err
}
