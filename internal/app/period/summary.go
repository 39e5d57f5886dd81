package period

import (
	"cmp"
	"slices"
	"time"

	"example.com/registry/internal/app/contract"
)

// summarise puts the audits together.
func (o Options) summarise(audits []*setAudit, causes map[*contract.Event][]cause) *contract.Audit {
	a := &contract.Audit{
		Selection: o.Selection.String(), Since: o.Since, Until: o.Until, By: o.By,
		Events: []*contract.Event{}, Sets: []contract.NetChange{},
	}
	if a.Until.IsZero() {
		a.Until = time.Now().UTC().Truncate(time.Second)
	}
	var grants []contract.Grant
	for _, t := range audits {
		a.Events = append(a.Events, t.events...)
		grants = append(grants, t.grants...)
		if t.net == nil {
			a.Unchanged++
		} else {
			t.net.Rebuilt = !slices.ContainsFunc(t.events[:t.steps], func(e *contract.Event) bool { return !e.Rebuilt })
			a.Sets = append(a.Sets, *t.net)
		}
	}
	sortEvents(a.Events)
	fold(a.Events, causes)
	foldMoves(a.Events)
	slices.SortStableFunc(a.Sets, func(a, b contract.NetChange) int {
		return cmp.Or(isLast(a.Rebuilt)-isLast(b.Rebuilt), weight(b)-weight(a))
	})
	a.Broadest = o.broadest(grants)
	return a
}

func weight(n contract.NetChange) int { return n.Widened + n.Narrowed + n.Transient }

func isLast(is bool) int {
	if is {
		return 1
	}
	return 0
}

// sortEvents orders events by time, but keeps the order of each chain, whatever
// the clocks said. Times are seconds, so within one the operations decide, and then the sets.
func sortEvents(events []*contract.Event) {

	latest, sortTime := map[chain]time.Time{}, map[*contract.Event]time.Time{}
	for _, e := range events {
		if c := (chain{e.Kind, e.Set, e.Tag}); e.Time.After(latest[c]) {
			latest[c] = e.Time
		}
		sortTime[e] = latest[chain{e.Kind, e.Set, e.Tag}]
	}
	slices.SortStableFunc(events, func(a, b *contract.Event) int {
		return cmp.Or(sortTime[a].Compare(sortTime[b]), a.Op-b.Op)
	})
}
