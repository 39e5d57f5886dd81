package plan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/delta"
	"example.com/registry/internal/app/traffic"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pipeline"
	"example.com/registry/internal/paths/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// Replayed is what a plan would do to the requests of some logs. A log does not say which set a
// client holds, so a request counts if any set or tag would treat it otherwise.
type Replayed struct {
	tally        *traffic.Tally
	lost, gained map[*traffic.Class][]string // with the entries' names
	doubt        error                       // why the replay cannot be relied on, or nil
}

// Replay reads the requests, and matches each class of them once for each distinct pair of roots.
// No class straddles one of the allowed patterns, or the plan's own. Without logs, Replay returns nil.
func Replay(ctx context.Context, p *Plan, requests traffic.Source, allowed []pattern.Pattern) (*Replayed, error) {
	if len(requests.Files) == 0 {
		return nil, nil
	}
	under := p.Deltas.Under
	before, all, err := p.pathsAtStake(ctx, append(slices.Clone(allowed), under))
	if err != nil {
		return nil, err
	}
	tally, err := requests.Tally(ctx, all)
	if err != nil {
		return nil, err
	}
	r := &Replayed{tally: tally, lost: map[*traffic.Class][]string{}, gained: map[*traffic.Class][]string{}}
	r.doubt = cmp.Or(checkKnown(tally, requests.Rules, before, p.Among), tally.CheckRead())
	isAside := func(c *traffic.Class) bool { return !under.Covers(c.Request) }
	for changed, err := range p.replayEach(ctx, slices.DeleteFunc(slices.Clone(tally.Classes), isAside)) {
		if err != nil {
			return nil, err
		}
		r.add(changed)
	}
	return r, nil
}

// pathsAtStake returns the paths of the old side, and those together with the new side's and the patterns.
func (p *Plan) pathsAtStake(ctx context.Context, patterns []pattern.Pattern) (before, all *pathset.Set, err error) {
	olds, news, err := p.versionsAtStake(ctx)
	if err != nil {
		return nil, nil, err
	}
	if before, err = traffic.Union(p.Old.each(ctx, olds)); err != nil {
		return nil, nil, err
	}
	after, err := traffic.Union(p.New.each(ctx, news))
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

// versionsAtStake returns all that grants access on the old side, and what is new on the other.
func (p *Plan) versionsAtStake(ctx context.Context) (olds, news []store.Version, _ error) {
	hasOwnEntry := map[string]bool{}
	for _, e := range p.Entries {
		hasOwnEntry[e.Name()] = true
		olds = append(olds, e.Before)
		if e.After.Root != e.Before.Root {
			news = append(news, e.After)
		}
	}
	live, err := p.live(ctx)
	for _, v := range live {
		if !hasOwnEntry[v.Set] {
			olds = append(olds, v)
		}
	}
	return olds, news, err
}

// A replayResult has the classes whose verdict changes in some entries with the same roots.
type replayResult struct {
	names   []string
	classes []*traffic.Class
}

func (p *Plan) replayEach(ctx context.Context, classes []*traffic.Class) iter.Seq2[replayResult, error] {
	var distinct []*Entry
	names := map[delta.Roots][]string{}
	for _, e := range p.Entries {
		roots := e.roots()
		if roots == (delta.Roots{}) {
			continue
		}
		if names[roots] == nil {
			distinct = append(distinct, e)
		}
		names[roots] = append(names[roots], cmp.Or(e.Name(), p.New.Name))
	}
	readAhead(p.Old, p.New, distinct)
	return pipeline.Map(ctx, distinct, func(e *Entry) (replayResult, error) {
		before, err := p.Old.packed(ctx, e.Before)
		if err != nil {
			return replayResult{}, err
		}
		after, err := p.New.packed(ctx, e.After)
		if err != nil {
			return replayResult{}, err
		}
		return replayResult{names[e.roots()], treatedOtherwise(classes, before, after)}, nil
	})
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

func (r *Replayed) add(changed replayResult) {
	for _, c := range changed.classes {
		if c.IsServed {
			r.lost[c] = append(r.lost[c], changed.names...)
		} else {
			r.gained[c] = append(r.gained[c], changed.names...)
		}
	}
}

// Traffic returns the outcome of the replay, or nil if r is nil.
func (r *Replayed) Traffic() *contract.Traffic {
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
func (r *Replayed) affected(sets map[*traffic.Class][]string) ([]contract.Affected, contract.Hits) {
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

// checkKnown fails for the wrong log or prefix: if the old side allows none of all the requests,
// or none of those in a log that has served some.
func checkKnown(t *traffic.Tally, rules traffic.Rules, before *pathset.Set, among string) error {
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
	if name, _, _ := strings.Cut(among, "@"); name != "" && name != "*" {
		err = fmt.Errorf("as things stand, no set of --in %s allows any of %s", name, unknown.Name)
	}
	for _, c := range unknown.Classes {
		if prefix := rules.BetterPrefix(before, c.Request); prefix != "" && len(unknown.Classes) == len(t.Classes) {
			return hint.Add(err, "try --request-prefix %s", prefix)
		}
	}
	return hint.Add(err, "check that it is the right log, and whether its server needs a --request-prefix of its own")
}
