package audit

import (
	"cmp"
	"slices"
	"time"

	"example.com/registry/internal/contract"
)

// summarise puts the audits together.
func (o Options) summarise(audits []*setAudit, triggers map[*contract.Event][]trigger) *contract.Audit {
	a := &contract.Audit{
		Selection: o.Selection.String(), Since: o.Since, Until: o.Until, By: o.By,
		Events: []*contract.Event{}, Sets: []contract.NetChange{},
	}
	if a.Until.IsZero() {
		a.Until = time.Now().UTC().Truncate(time.Second)
	}
	for _, set := range audits {
		a.Events = append(a.Events, set.events...)
		if set.net == nil {
			a.Unchanged++
		} else {
			isEdit := func(e *contract.Event) bool { return !e.Rebuilt }
			set.net.Rebuilt = !slices.ContainsFunc(set.events[:set.steps], isEdit)
			a.Sets = append(a.Sets, *set.net)
		}
	}
	sortEvents(a.Events)
	fold(a.Events, triggers)
	foldMoves(a.Events)
	slices.SortStableFunc(a.Sets, CompareChanges)
	return a
}

// CompareChanges puts the sets that were edited before those that only followed, and then the most changed first.
func CompareChanges(a, b contract.NetChange) int {
	return cmp.Or(editedFirst(a.Rebuilt, b.Rebuilt), weight(b)-weight(a))
}

func weight(n contract.NetChange) int { return n.Widened + n.Narrowed + n.Transient }

// editedFirst orders by whether something was only rebuilt.
func editedFirst(aIsRebuilt, bIsRebuilt bool) int {
	switch {
	case aIsRebuilt == bIsRebuilt:
		return 0
	case aIsRebuilt:
		return 1
	}
	return -1
}

// sortEvents orders events by time, but keeps the order of each chain, whatever the clocks said. Events of
// the same second are ordered by their operations, and then by their sets.
func sortEvents(events []*contract.Event) {
	latest, sortTime := map[chain]time.Time{}, map[*contract.Event]time.Time{}
	for _, e := range events {
		c := chain{e.Kind, e.Set, e.Tag}
		if e.Time.After(latest[c]) {
			latest[c] = e.Time
		}
		sortTime[e] = latest[c]
	}
	slices.SortStableFunc(events, func(a, b *contract.Event) int {
		return cmp.Or(sortTime[a].Compare(sortTime[b]), a.Op-b.Op)
	})
}
