package plan

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/gate"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/app/traffic"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Replay is what a plan would do to the requests of some logs. A log does not say which set a
// client holds, so a request counts if any set or tag would treat it otherwise.
type Replay struct {
	tally        *traffic.Tally
	lost, gained map[*traffic.Class][]string // with the entries' names
	doubt        error                       // why it cannot be relied on, if so
}

// Replay reads the requests, if there are any, and matches each class of them once for each
// distinct pair of roots. Classes never straddle a pattern of the gate, or the plan's own.
func (p *Plan) Replay(ctx context.Context, requests traffic.Source, g gate.Gate) error {
	if len(requests.Files) == 0 {
		return nil
	}
	before, all, err := p.pathsAtStake(ctx, append(slices.Clone(g.Allow), p.Under))
	if err != nil {
		return err
	}
	tally, err := requests.Tally(ctx, all)
	if err != nil {
		return err
	}
	r := &Replay{tally: tally, lost: map[*traffic.Class][]string{}, gained: map[*traffic.Class][]string{}}
	r.doubt = cmp.Or(checkKnown(tally, requests.Rules, before), tally.CheckRead())
	p.Replayed = r
	isAside := func(c *traffic.Class) bool { return !p.Under.Covers(c.Request) }
	for changed, err := range p.replayEach(ctx, slices.DeleteFunc(slices.Clone(tally.Classes), isAside)) {
		if err != nil {
			return err
		}
		r.add(changed)
	}
	return nil
}

// pathsAtStake returns the paths of the old side, and those together with the new side's and the patterns.
func (p *Plan) pathsAtStake(ctx context.Context, patterns []pattern.Pattern) (before, all *pathset.Set, err error) {
	olds, news := p.bothSides(ctx)
	if before, err = traffic.Union(olds); err != nil {
		return nil, nil, err
	}
	after, err := traffic.Union(news)
	if err != nil {
		return nil, nil, err
	}
	var texts []string
	for _, each := range patterns {
		if each != nil {
			texts = append(texts, each.AsPath())
		}
	}
	covered, err := pathset.New(texts...)
	if err != nil {
		return nil, nil, err
	}
	all, err = pathset.Union(before, after, covered)
	return before, all, err
}

// bothSides yields all that grants access on the old side, and what is new on the other.
func (p *Plan) bothSides(ctx context.Context) (olds, news pattern.Sets) {
	if p.sides != nil {
		before, after, err := p.sides()
		return func(yield func(*pathset.Set, error) bool) { yield(before, err) }, pattern.Among(after)
	}
	var before, after []store.Version
	hasOwnEntry := map[string]bool{}
	for _, e := range p.Entries {
		hasOwnEntry[e.Name()] = true
		if before = append(before, e.Before); e.After.Root != e.Before.Root {
			after = append(after, e.After)
		}
	}
	for _, v := range p.live {
		if !hasOwnEntry[v.Set] {
			before = append(before, v)
		}
	}
	return load.Paths(ctx, p.OldStore, before), load.Paths(ctx, p.NewStore, after)
}

// A replayResult has the classes whose verdict changes in some entries with the same roots.
type replayResult struct {
	names   []string
	classes []*traffic.Class
}

func (p *Plan) replayEach(ctx context.Context, classes []*traffic.Class) iter.Seq2[replayResult, error] {
	var distinct []*Entry
	names := map[roots][]string{}
	for _, e := range p.Entries {
		if key := rootsOf(e); key != (roots{}) || p.sides != nil {
			if names[key] == nil {
				distinct = append(distinct, e)
			}
			names[key] = append(names[key], cmp.Or(e.Name(), p.NewName))
		}
	}
	needs := func(e *Entry) []store.Version {
		if p.sides != nil || p.AreFiles {
			return nil
		}
		return []store.Version{e.Before, e.After}
	}
	return load.Map(ctx, p.NewStore, distinct, needs, func(e *Entry, _ load.Loader) (replayResult, error) {
		before, after, err := p.pathsOf(ctx, e)
		if err != nil {
			return replayResult{}, err
		}
		return replayResult{names[rootsOf(e)], treatedOtherwise(classes, before, after)}, nil
	})
}

func (p *Plan) pathsOf(ctx context.Context, e *Entry) (before, after *pathset.Set, err error) {
	if p.sides != nil {
		return p.sides()
	}
	if before, err = load.Packed(ctx, p.OldStore, e.Before); err != nil {
		return nil, nil, err
	}
	after, err = load.Packed(ctx, p.NewStore, e.After)
	return before, after, err
}

// treatedOtherwise returns what was served and would be denied, and what was refused and would be allowed.
func treatedOtherwise(classes []*traffic.Class, before, after *pathset.Set) (changed []*traffic.Class) {
	for _, c := range classes {
		wasAllowed := before.Allows(c.Request, pathset.Listing)
		if wasAllowed == c.IsServed && after.Allows(c.Request, pathset.Listing) != c.IsServed {
			changed = append(changed, c)
		}
	}
	return changed
}

func (r *Replay) add(changed replayResult) {
	for _, c := range changed.classes {
		if c.IsServed {
			r.lost[c] = append(r.lost[c], changed.names...)
		} else {
			r.gained[c] = append(r.gained[c], changed.names...)
		}
	}
}

// Traffic returns the outcome of the replay, or nil if r is nil.
func (r *Replay) Traffic() *contract.Traffic {
	if r == nil {
		return nil
	}
	t := &contract.Traffic{Lines: r.tally.Lines}
	if r.doubt != nil {
		t.Doubt = r.doubt.Error()
	}
	t.Lost, t.AllLost = r.affected(r.lost)
	t.Gained, t.AllGained = r.affected(r.gained)
	return t
}

// affected sums classes up by repository, those with most clients first, and in all.
func (r *Replay) affected(sets map[*traffic.Class][]string) ([]contract.Affected, contract.Hits) {
	rows := []contract.Affected{}
	classes := slices.DeleteFunc(slices.Clone(r.tally.Classes), func(c *traffic.Class) bool { return sets[c] == nil })
	if len(classes) == 0 {
		return rows, contract.Hits{}
	}
	for _, group := range traffic.ByRepository(classes) {
		var names []string
		for _, c := range group {
			names = append(names, sets[c]...)
		}
		slices.Sort(names)
		row := contract.Affected{Hits: traffic.Sum(group), Sets: slices.Compact(names)}
		row.Request = traffic.Shown(group[0].Request)
		rows = append(rows, row)
	}
	slices.SortFunc(rows, func(a, b contract.Affected) int {
		return cmp.Or(b.Clients-a.Clients, b.Hits.Hits-a.Hits.Hits, strings.Compare(a.Repository, b.Repository))
	})
	return rows, traffic.Sum(classes)
}

// judge puts the lost traffic to a gate that asks for it, and returns why the replay cannot be relied on, if so.
func (r *Replay) judge(check *gate.Check, g gate.Gate) error {
	if g.Traffic {
		refused := maps.Clone(r.lost)
		maps.DeleteFunc(refused, func(c *traffic.Class, _ []string) bool {
			return check.AdmitsTraffic(c.Request, traffic.Sum([]*traffic.Class{c}).Hits)
		})
		rows, _ := r.affected(refused)
		for _, lost := range rows {
			check.RefuseTraffic(lost)
		}
	}
	return r.doubt
}

// checkKnown fails for the wrong log or prefix: if the old side allows none of all the requests,
// or none of those in a log that has served some.
func checkKnown(t *traffic.Tally, rules traffic.Rules, before *pathset.Set) error {
	isKnown := func(c *traffic.Class) bool { return before.Allows(c.Request, pathset.NoListing) }
	isServed := func(c *traffic.Class) bool { return c.IsServed }
	unknown := traffic.Log{Name: "the requests", Classes: t.Classes}
	if slices.ContainsFunc(t.Classes, isKnown) {
		i := slices.IndexFunc(t.Logs, func(l traffic.Log) bool {
			return slices.ContainsFunc(l.Classes, isServed) && !slices.ContainsFunc(l.Classes, isKnown)
		})
		if i < 0 {
			return nil
		}
		unknown = t.Logs[i]
	}
	err := errors.New("as things stand, no set allows any of " + unknown.Name)
	for _, c := range unknown.Classes {
		if prefix := rules.BetterPrefix(before, c.Request); prefix != "" && len(unknown.Classes) == len(t.Classes) {
			return hint.Add(err, "try --request-prefix %s", prefix)
		}
	}
	return hint.Add(err, "check that it is the right log, and whether its server needs a --request-prefix of its own")
}
