package audit

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/load"
	"example.com/registry/internal/overview"
	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// An interval is when some access stood. Sets share an entry only if they share that.
type interval struct {
	from, to     time.Time // the second is zero if it still stands
	fromOp, toOp moment    // unless the audit goes by dates, which separate writes can share
}

func (o Options) intervalOf(granted, revoked *contract.Event) (i interval) {
	i.from = granted.Time
	if revoked != nil {
		i.to = revoked.Time
	}
	if o.By == "date" {
		return i
	}
	i.fromOp = momentOf(granted)
	if revoked != nil {
		i.toOp = momentOf(revoked)
	}
	return i
}

// byBreadth puts first what grants most. The fewer segments a path has, the more that is.
func byBreadth(a, b contract.Grant) int {
	return cmp.Or(
		strings.Count(a.Path, "/")-strings.Count(b.Path, "/"),
		editedFirst(a.Granted.Rebuilt, b.Granted.Rebuilt),
		b.Covers-a.Covers,
		b.Granted.Widened-a.Granted.Widened,
	)
}

// Headlines is how many of the broadest widenings an audit has.
const Headlines = 5

// broadest returns the first few paths that were granted, each with the sets that had it as long.
func (o Options) broadest(grants []contract.Grant) []contract.Grant {
	slices.SortStableFunc(grants, byBreadth)
	top := []contract.Grant{}
	for _, g := range grants {
		i := slices.IndexFunc(top, func(t contract.Grant) bool {
			isSameInterval := o.intervalOf(t.Granted, t.Revoked) == o.intervalOf(g.Granted, g.Revoked)
			return t.Path == g.Path && isSameInterval && !slices.Contains(t.Sets, g.Granted.Set)
		})
		switch {
		case i >= 0:
			top[i].Sets = append(top[i].Sets, g.Granted.Set)
		case len(top) < Headlines:
			top = append(top, g)
		}
	}
	return top
}

// listTakenBack gives the audit every exposure that has ended, or the broadest up to the limit.
func (o Options) listTakenBack(ctx context.Context, s *store.Store, audits []*setAudit, a *contract.Audit) error {
	a.TakenBack = []contract.Grant{}
	for _, group := range o.groupByInterval(audits) {
		grants, total, err := o.grantsOf(group)
		if err != nil {
			return err
		}
		a.TakenBack = append(a.TakenBack, grants...)
		a.MoreTakenBack += total
	}
	if o.Limit > 0 { // what each path covers only decides among those of one depth, so that can wait
		slices.SortStableFunc(a.TakenBack, byBreadth)
		a.TakenBack = a.TakenBack[:min(len(a.TakenBack), 20*o.Limit)]
	}
	if err := countCovered(ctx, s, a.TakenBack); err != nil {
		return err
	}
	slices.SortStableFunc(a.TakenBack, byBreadth)
	if o.Limit > 0 {
		a.TakenBack = a.TakenBack[:min(len(a.TakenBack), o.Limit)]
	}
	a.MoreTakenBack -= len(a.TakenBack)
	return nil
}

// groupByInterval groups the exposures that lasted for the same interval. It puts the sets that were edited
// before the sets that were only rebuilt. If one set has had a path twice within one interval, the two
// exposures go to separate groups.
func (o Options) groupByInterval(audits []*setAudit) (groups [][]exposure) {
	places := map[interval][]int{}
	for _, set := range audits {
		for _, e := range set.exposures.ended {
			key := o.intervalOf(e.granted, e.revoked)
			repeats := func(other exposure) bool {
				return other.granted.Set == e.granted.Set && other.paths.Intersect(e.paths).Len() > 0
			}
			free := slices.IndexFunc(places[key], func(place int) bool { return !slices.ContainsFunc(groups[place], repeats) })
			if free < 0 {
				free = len(places[key])
				places[key], groups = append(places[key], len(groups)), append(groups, nil)
			}
			groups[places[key][free]] = append(groups[places[key][free]], e)
		}
	}
	for _, group := range groups {
		slices.SortStableFunc(group, func(a, b exposure) int { return editedFirst(a.granted.Rebuilt, b.granted.Rebuilt) })
	}
	return groups
}

// grantsOf returns an entry for each path of a group, or only for enough to fill the limit.
func (o Options) grantsOf(group []exposure) (grants []contract.Grant, total int, _ error) {
	sets := make([]*pathset.Set, len(group))
	for i, e := range group {
		sets[i] = e.paths
	}
	parts, err := overview.Partition(sets)
	for _, part := range parts {
		total += part.Paths.Len()
		var names []string
		for _, i := range part.Holders {
			names = append(names, group[i].granted.Set)
		}
		first := group[part.Holders[0]]
		for _, path := range overview.Shortest(part.Paths, cmp.Or(o.Limit, part.Paths.Len())) {
			grants = append(grants, contract.Grant{
				Finding: contract.Finding{Path: path, Example: first.access.Example(path)},
				Sets:    names, Granted: first.granted, Revoked: first.revoked,
			})
		}
	}
	return grants, total, err
}

// countCovered fills in how many paths were there already below each granted one.
func countCovered(ctx context.Context, s *store.Store, grants []contract.Grant) error {
	grantedOn := map[load.Key][]*contract.Grant{}
	for i, g := range grants {
		before := load.Key{Set: g.Granted.Set, Number: g.Granted.Previous}
		grantedOn[before] = append(grantedOn[before], &grants[i])
	}
	versions, err := load.ReadHeaders(ctx, s, slices.Collect(maps.Keys(grantedOn)))
	if err != nil {
		return err
	}
	for l, err := range load.All(ctx, s, versions.List()) {
		if err != nil {
			return err
		}
		for _, g := range grantedOn[load.KeyOf(l.Version)] {
			g.Covers = pattern.Of(g.Path).CountInside(l.Paths)
		}
	}
	return nil
}
