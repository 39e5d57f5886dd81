package plan

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"sync"

	"example.com/registry/internal/access"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/pipeline"
	"example.com/registry/internal/traffic"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// Replayed is what a plan would do to the requests of some logs. Unless a log says which set a
// client holds, a request counts if any set or tag would treat it otherwise.
type Replayed struct {
	tally        *traffic.Tally
	lost, gained []*probe
	doubt        error // why the replay cannot be relied on, or nil
	summary      func() *contract.Traffic
}

// A probe is one reading of a class's requests, to be matched against both sides.
type probe struct {
	class   *traffic.Class
	request string
	kind    probeKind
	changes *nameList // the entries that would treat it otherwise, or nil
	held    *heldSet  // or nil if it may be the request of any set
}

type probeKind int

const (
	asWritten          probeKind = iota
	asServed                     // where a web server reads the request otherwise
	underAnotherPrefix           // of a served request that no set allows
)

// A nameList is the names of some entries. Probes with the same names share one list, since a
// million probes may each change in a thousand entries.
type nameList struct {
	names   []string
	earlier *nameList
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
	probes := probesOf(tally, before)
	if under != nil {
		probes = slices.DeleteFunc(probes, func(q *probe) bool { return !under.Covers(q.request) })
	}
	if err := p.findHeld(ctx, probes); err != nil {
		return nil, err
	}
	for changed, err := range p.replayEach(ctx, probes) {
		if err != nil {
			return nil, err
		}
		changed.record()
	}

	r := &Replayed{tally: tally}
	var strays []traffic.Stray
	for _, q := range probes {
		switch {
		case q.changes == nil:
		case q.kind == underAnotherPrefix:
			if !slices.ContainsFunc(allowed, func(p pattern.Pattern) bool { return p.Covers(q.request) }) {
				strays = append(strays, traffic.Stray{Class: q.class, End: q.request})
			}
		case q.class.IsServed:
			r.lost = append(r.lost, q)
		default:
			r.gained = append(r.gained, q)
		}
	}
	r.doubt = cmp.Or(tally.CheckKnown(before, p.Among), tally.Doubt, tally.RefuseStrays(strays, "would be cut off"))
	r.summary = sync.OnceValue(r.sumUp)
	return r, nil
}

// probesOf returns each reading of each class. Before has all that the old side allows.
func probesOf(t *traffic.Tally, before *pathset.Set) (probes []*probe) {
	for _, c := range t.Classes {
		request := c.Request()
		if !c.IsOutside {
			probes = append(probes, &probe{class: c, request: request.Path, kind: asWritten})
		}
		if request.Served != "" {
			probes = append(probes, &probe{class: c, request: request.Served, kind: asServed})
		}
		for _, stray := range traffic.StraysOf(c, before) {
			probes = append(probes, &probe{class: c, request: stray.End, kind: underAnotherPrefix})
		}
	}
	return probes
}

// pathsAtStake returns the paths of the old side as before. All also has the new side's paths, and the
// patterns.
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

// A replayResult has the probes whose verdict changes in some entries with the same roots.
type replayResult struct {
	names  []string
	probes []*probe
}

// record adds the result's names to the name list of each probe.
func (r replayResult) record() {
	longer := map[*nameList]*nameList{}
	for _, q := range r.probes {
		if q.held != nil {
			q.changes = &q.held.name
			continue
		}
		if longer[q.changes] == nil {
			longer[q.changes] = &nameList{names: r.names, earlier: q.changes}
		}
		q.changes = longer[q.changes]
	}
}

func (p *Plan) replayEach(ctx context.Context, probes []*probe) iter.Seq2[replayResult, error] {
	var distinct []*Entry
	names, sets := map[Roots][]string{}, map[Roots]map[string]bool{}
	for _, e := range p.Entries {
		roots := e.roots()
		if roots == (Roots{}) {
			continue
		}
		if names[roots] == nil {
			distinct, sets[roots] = append(distinct, e), map[string]bool{}
		}
		sets[roots][cmp.Or(e.Set, e.Before.Set, e.After.Set)] = true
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
		isOfOthers := func(q *probe) bool { return q.held != nil && !q.held.isMadeOfAny(sets[e.roots()]) }
		return replayResult{names[e.roots()], slices.DeleteFunc(treatedOtherwise(probes, before, after), isOfOthers)}, nil
	})
}

// treatedOtherwise returns the probes that were served and would be denied, and the probes that were refused
// and would be allowed.
//
// A served probe is lost if a removed path allows it, and no path of the new side does. Few paths are
// removed, so most probes leave those paths after a segment or two. Gains are found in the same way.
func treatedOtherwise(probes []*probe, before, after *pathset.Set) (changed []*probe) {
	removed, added := before.Minus(after), after.Minus(before)
	for _, q := range probes {
		differing, otherSide := added, before
		if q.class.IsServed {
			differing, otherSide = removed, after
		}
		if q.isAllowedBy(differing) && !q.isAllowedBy(otherSide) {
			changed = append(changed, q)
		}
	}
	return changed
}

// isAllowedBy matches a probe by the rules of its server. Only the guard tells a log the set, and the guard
// allows fewer listing files than python-rhsm does.
func (q *probe) isAllowedBy(paths *pathset.Set) bool {
	if q.class.Set() != "" {
		return access.Allows(paths, q.request)
	}
	return paths.Allows(q.request, pathset.Listing)
}
