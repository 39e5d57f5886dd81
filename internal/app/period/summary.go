package period

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/app/contract"
)

// headlines is how many grants of each kind an audit opens with.
const headlines = 5

// summarise puts the trails together.
func (o Options) summarise(trails []*trail) *contract.Audit {
	a := &contract.Audit{
		Selection: o.Selection, Since: o.Since, Until: o.Until, By: o.By,
		Events: []*contract.Event{}, Sets: []contract.NetChange{},
	}
	if a.Until.IsZero() {
		a.Until = time.Now().UTC().Truncate(time.Second)
	}
	var grants []contract.Grant
	for _, t := range trails {
		a.Events = append(a.Events, t.events...)
		grants = append(grants, t.grants...)
		if t.net == nil {
			a.Unchanged++
		} else {
			a.Sets = append(a.Sets, *t.net)
		}
	}
	sortEvents(a.Events)
	fold(a.Events, trails)
	slices.SortStableFunc(a.Sets, func(a, b contract.NetChange) int {
		return cmp.Or(isLast(a.Rebuilt)-isLast(b.Rebuilt), weight(b)-weight(a))
	})
	a.Broadest = broadest(grants)
	a.TakenBack = broadest(slices.DeleteFunc(grants, func(g contract.Grant) bool { return g.Revoked == nil }))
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
// the clocks said. Times are seconds, so within one it keeps the order of the sets.
func sortEvents(events []*contract.Event) {
	type chain struct{ kind, set, tag string }
	latest, sortTime := map[chain]time.Time{}, map[*contract.Event]time.Time{}
	for _, e := range events {
		if c := (chain{e.Kind, e.Set, e.Tag}); e.Time.After(latest[c]) {
			latest[c] = e.Time
		}
		sortTime[e] = latest[chain{e.Kind, e.Set, e.Tag}]
	}
	slices.SortStableFunc(events, func(a, b *contract.Event) int { return sortTime[a].Compare(sortTime[b]) })
}

// fold puts each rebuilt version under the event that set it off, which was recorded
// with it. If that is not in the audit, versions that were rebuilt together are
// put under the first of them.
func fold(events []*contract.Event, trails []*trail) {
	type key struct {
		cause
		recorded time.Time
	}
	byKey := map[key]*contract.Event{}
	for _, e := range events {
		byKey[key{cause{e.Name(), e.Version}, e.Recorded}] = e
	}
	direct := map[*contract.Event]*contract.Event{}
	for _, t := range trails {
		for e, causes := range t.causes {
			for _, c := range causes {
				direct[e] = cmp.Or(direct[e], byKey[key{c, e.Recorded}])
			}
		}
	}
	leaders := map[key]*contract.Event{}
	for _, e := range events {
		if k := (key{cause{event: e.Message}, e.Recorded}); e.Rebuilt && direct[e] == nil {
			direct[e] = leaders[k]
			leaders[k] = cmp.Or(leaders[k], e)
		}
	}
	for _, e := range events {
		root := e
		for steps := 0; direct[root] != nil && steps < len(events); steps++ {
			root = direct[root]
		}
		if root == e {
			continue
		}
		root.Followers = append(root.Followers, e)
		e.Folded = true
		if !root.Rebuilt {
			e.Cause = root.Name()
		}
	}
}

// broadest returns the first few paths that were granted, each with all its sets.
// The fewer segments a path has, the more it grants.
func broadest(grants []contract.Grant) []contract.Grant {
	slices.SortStableFunc(grants, func(a, b contract.Grant) int {
		return cmp.Or(
			strings.Count(a.Path, "/")-strings.Count(b.Path, "/"),
			isLast(a.Granted.Rebuilt)-isLast(b.Granted.Rebuilt),
			b.Covers-a.Covers,
			b.Granted.Widened-a.Granted.Widened,
		)
	})
	top := []contract.Grant{}
	for _, g := range grants {
		i := slices.IndexFunc(top, func(t contract.Grant) bool { return t.Path == g.Path })
		switch {
		case i < 0 && len(top) < headlines:
			g.Sets = slices.Clone(g.Sets)
			top = append(top, g)
		case i >= 0 && !slices.Contains(top[i].Sets, g.Granted.Set):
			top[i].Sets = append(top[i].Sets, g.Granted.Set)
			if g.Revoked == nil { // it must not pass for taken back while some set has it
				top[i].Revoked = nil
			}
		}
	}
	return top
}
