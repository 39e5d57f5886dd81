package audit

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/grants"
	"example.com/registry/internal/pipeline"
	"example.com/registry/internal/plan"
	"example.com/registry/store"
)

// This file goes through the histories of all sets, a part of the catalog at a time. It keeps the events of the
// period, but not the histories. Sets with the same latest paths come together, because they have mostly gone through
// the same changes, and then share the comparisons.

// A reading is what an audit keeps of the histories.
type reading struct {
	Options
	recordings map[chain][]recording
	writes     *plan.Writes

	audits      []*setAudit
	triggers    map[*contract.Event][]trigger
	untagged    []string        // the selected sets that never had the tag
	holders     []grants.Holder // of all live sets, at the end of the period
	pins        Checkpoint
	datedInside int // the versions that only an audit by date would report

	done, total int // of the sets whose names are selected
}

// read follows each selected set of a catalog of all sets.
func (o Options) read(ctx context.Context, s *store.Store, all store.Catalog) (_ *reading, err error) {
	r := &reading{Options: o, triggers: map[*contract.Event][]trigger{}}
	if r.recordings, r.writes, err = o.readOperations(ctx, s); err != nil {
		return nil, err
	}
	for _, h := range all.Heads {
		if o.Selection.Matches(h.Set) {
			r.total++
		}
	}
	for part := range all.ByContent().Parts() {
		histories, err := part.Histories(ctx)
		if err != nil {
			return nil, err
		}
		r.pins = append(r.pins, CheckpointOf(histories)...)
		if err := r.follow(ctx, s, r.prepare(histories)); err != nil {
			return nil, err
		}
	}
	r.sortByName()
	return r, nil
}

// sortByName puts what was read in the order of the sets' names.
func (r *reading) sortByName() {
	slices.SortFunc(r.audits, func(a, b *setAudit) int { return strings.Compare(a.history.Set, b.history.Set) })
	slices.Sort(r.untagged)
	slices.SortStableFunc(r.holders, func(a, b grants.Holder) int { return strings.Compare(a.Set, b.Set) })
	slices.SortStableFunc(r.pins, func(a, b pin) int { return strings.Compare(a.set(), b.set()) })
}

// prepare notes the holders among some sets, and finds the events of each selected set.
func (r *reading) prepare(histories []store.History) (audits []*setAudit) {
	tag := r.Selection.Tag()
	for _, h := range histories {
		r.holders = append(r.holders, r.holdersAtEnd(h)...)
		if !r.Selection.Matches(h.Set) {
			continue
		}
		if tag != "" && !slices.ContainsFunc(h.Tags, func(t store.Tag) bool { return t.Name == tag }) {
			r.untagged = append(r.untagged, h.Set)
			r.done++
			continue
		}
		set := &setAudit{Options: &r.Options, history: h, tag: tag, recordings: r.recordings}
		set.findEvents()
		r.datedInside += set.countDatedInside()
		audits = append(audits, set)
	}
	return audits
}

// follow measures the events of some sets and finds their triggers. It then drops the sets' versions.
func (r *reading) follow(ctx context.Context, s *store.Store, audits []*setAudit) error {
	awaitTriggers := pipeline.Launch(func() (map[*contract.Event][]trigger, error) {
		return findTriggers(ctx, s, r.writes, audits)
	})
	errFollowing := followAll(ctx, s, audits, func(followed int) {
		r.done += followed
		r.Progress("auditing sets", r.done, r.total)
	})
	triggers, err := awaitTriggers()
	if err := cmp.Or(errFollowing, err); err != nil {
		return err
	}
	maps.Copy(r.triggers, triggers)
	for _, set := range audits {
		set.history.Versions, set.recordings = nil, nil
	}
	r.audits = append(r.audits, audits...)
	return nil
}

// countDatedInside counts the versions that only an audit by date would report. An audit of a tag
// reports no versions by either clock.
func (a *setAudit) countDatedInside() (missed int) {
	if a.By == "date" || a.tag != "" {
		return 0
	}
	isReported := map[int]bool{}
	for _, e := range a.events[:a.steps] {
		isReported[e.Version] = true
	}
	for _, v := range a.history.Versions {
		if a.has(v.Date) && !isReported[v.Number] && !a.isAside[v.Number] {
			missed++
		}
	}
	return missed
}
