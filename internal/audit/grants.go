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

func (o Options) intervalOf(granted, removed *contract.Event) (i interval) {
	i.from = granted.Time
	if removed != nil {
		i.to = removed.Time
	}
	if o.By == "date" {
		return i
	}
	i.fromOp = momentOf(granted)
	if removed != nil {
		i.toOp = momentOf(removed)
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

// A widening is the broadest path that a change has granted.
type widening struct {
	contract.Finding
	covers int
}

// A stepGrant is the widening of one step. It is much smaller than a [contract.Grant], since most steps have one.
type stepGrant struct {
	*widening
	span
}

func (g stepGrant) inFull() contract.Grant {
	return contract.Grant{Finding: g.Finding, Covers: g.covers, Granted: g.granted, Removed: g.removed}
}

// Headlines is how many of the broadest widenings an audit has.
const Headlines = 5

// broadest returns the first few paths that were granted, each with the sets that had it as long.
func (o Options) broadest(audits []*setAudit, tags tagState) ([]contract.Grant, error) {
	var all []stepGrant
	for _, set := range audits {
		all = append(all, set.grants...)
	}
	slices.SortStableFunc(all, func(a, b stepGrant) int { return byBreadth(a.inFull(), b.inFull()) })
	top, spans := []contract.Grant{}, [Headlines][]span{}
	for _, g := range all {
		i := slices.IndexFunc(top, func(t contract.Grant) bool {
			return t.Path == g.Path && o.intervalOf(t.Granted, t.Removed) == o.intervalOf(g.granted, g.removed) &&
				!slices.Contains(t.Sets, g.granted.Set)
		})
		if i < 0 && len(top) == Headlines {
			continue
		}
		if i < 0 {
			i, top = len(top), append(top, g.inFull())
		}
		top[i].Sets, spans[i] = append(top[i].Sets, g.granted.Set), append(spans[i], g.span)
	}
	for i, g := range top {
		path, err := pathset.New(g.Path)
		if err != nil {
			return nil, err
		}
		if top[i].StillGrantedBy = []string{}; g.Removed != nil {
			tags.fateOf(spans[i], g.Sets, path).apply(&top[i])
		}
	}
	return top, nil
}

// listTakenBack gives the audit every path that was granted and removed: first those that a tag still grants,
// and then the others. Under a limit, it gives the broadest of each kind.
func (o Options) listTakenBack(
	ctx context.Context, s *store.Store, audits []*setAudit, tags tagState, a *contract.Audit,
) error {
	var open, ended shortlist
	for _, group := range o.groupByInterval(audits) {
		if err := o.addGrants(group, tags, &open, &ended); err != nil {
			return err
		}
	}
	for _, list := range []*shortlist{&open, &ended} {
		if err := list.rank(ctx, s, o.Limit); err != nil {
			return err
		}
	}
	a.TakenBack = contract.List(slices.Concat(open.grants, ended.grants))
	a.MoreStillOpen, a.MoreTakenBack = open.total-len(open.grants), ended.total-len(ended.grants)
	return nil
}

// A shortlist has enough of some grants to fill a limit.
type shortlist struct {
	grants []contract.Grant
	total  int
}

// rank puts the broadest grants first, and applies the limit.
func (l *shortlist) rank(ctx context.Context, s *store.Store, limit int) error {
	if limit > 0 { // what each path covers only decides among those of one depth, so that can wait
		slices.SortStableFunc(l.grants, byBreadth)
		l.grants = l.grants[:min(len(l.grants), 20*limit)]
	}
	err := countCovered(ctx, s, l.grants)
	slices.SortStableFunc(l.grants, byBreadth)
	if limit > 0 {
		l.grants = l.grants[:min(len(l.grants), limit)]
	}
	return err
}

// groupByInterval groups the exposures that lasted for the same interval. It puts the sets that were edited
// before the sets that were only rebuilt. If one set has had a path twice within one interval, the two
// exposures go to separate groups.
func (o Options) groupByInterval(audits []*setAudit) (groups [][]exposure) {
	places := map[interval][]int{}
	for _, set := range audits {
		for _, e := range set.exposures.ended {
			key := o.intervalOf(e.granted, e.removed)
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

// addGrants adds an entry for each path of a group to one of two lists, or only enough to fill the limit.
func (o Options) addGrants(group []exposure, tags tagState, open, ended *shortlist) error {
	sets := make([]*pathset.Set, len(group))
	for i, e := range group {
		sets[i] = e.paths
	}
	parts, err := overview.Partition(sets)
	for _, part := range parts {
		var names []string
		var spans []span
		for _, i := range part.Holders {
			names, spans = append(names, group[i].granted.Set), append(spans, group[i].span)
		}
		first, fate := group[part.Holders[0]], tags.fateOf(spans, names, part.Paths)
		shown, list := cmp.Or(o.Limit, part.Paths.Len()), ended
		if !fate.isShared() {
			shown = part.Paths.Len()
		}
		paths := overview.Shortest(part.Paths, shown)
		for _, path := range paths {
			g := contract.Grant{
				Finding: contract.Finding{Path: path, Example: first.access.Example(path)},
				Sets:    names, Granted: first.granted, Removed: first.removed,
			}
			if fate.apply(&g); g.Removed == nil {
				continue
			}
			if list = ended; g.IsStillOpen() {
				list = open
			}
			list.grants, list.total = append(list.grants, g), list.total+1
		}
		list.total += part.Paths.Len() - len(paths)
	}
	return err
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
