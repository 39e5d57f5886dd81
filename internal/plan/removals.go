package plan

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"maps"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/load"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A RemovalQuestion is a request to one version.
type RemovalQuestion struct {
	load.Key
	Request string
}

// Removals finds the write that ended a request's access, for each request that a version denies
// although an earlier version of its set allowed it. Where a composed set only followed a member,
// the write is the member's own change.
func Removals(
	ctx context.Context, s *store.Store, versions []store.Version, requests []string, rules pathset.Rules,
) (map[RemovalQuestion]*contract.Removal, error) {
	s = s.Snapshot()
	next, stop := iter.Pull2(s.Operations(ctx))
	defer stop()
	search := removalSearch{store: s, rules: rules, nextOperation: next}
	found, err := search.find(ctx, versions, requests)
	removals := map[RemovalQuestion]*contract.Removal{}
	for question, r := range found {
		removals[question] = &contract.Removal{
			Set: r.by.Set, Version: r.by.Number, Op: r.op, Author: r.by.Author, Message: r.by.Message, Until: r.until,
			ArrivalOp: r.arrivalOp,
		}
	}
	return removals, err
}

// A removal is the version whose own change has ended a request's access in some set.
type removal struct {
	by    store.Version
	op    int // that has recorded the version, or zero
	until int // the first version of that other set which denies the request

	arrivalOp int // that has recorded the version until, or zero
}

// isBefore reports whether one removal was made before another, as far as the history tells.
func (r *removal) isBefore(other *removal) bool {
	return cmp.Or(r.op-other.op, r.by.Recorded.Compare(other.by.Recorded)) < 0
}

// A removalSearch goes down a level of members at a time, and back through the operations only
// as far as it must.
type removalSearch struct {
	store         *store.Store
	rules         pathset.Rules
	writes        Writes
	nextOperation func() (store.Operation, error, bool)
}

// readWriteOf reads operations until the write of a version is known. Without operations, the write is zero.
func (s *removalSearch) readWriteOf(v store.Version) (write, error) {
	for {
		if w, isKnown := s.writes.writeOf(v); isKnown {
			return w, nil
		}
		o, err, hasMore := s.nextOperation()
		if !hasMore || errors.Is(err, store.ErrNoOperations) {
			return write{}, nil
		}
		if err != nil {
			return write{}, err
		}
		s.writes.Add(o)
	}
}

func (s *removalSearch) find(
	ctx context.Context, versions []store.Version, requests []string,
) (map[RemovalQuestion]*removal, error) {
	ends, err := s.store.FindEnds(ctx, versions, requests, s.rules)
	if err != nil || ends == nil {
		return nil, err
	}
	triggers, err := s.triggersOf(ctx, ends)
	if err != nil {
		return nil, err
	}
	inMembers, err := s.findInMembers(ctx, triggers, ends)
	if err != nil {
		return nil, err
	}

	removals := map[RemovalQuestion]*removal{}
	for _, end := range ends {
		w, err := s.readWriteOf(end.By)
		if err != nil {
			return nil, err
		}
		r := removal{by: end.By, op: w.op}
		if own := inMembers.last(triggers[load.KeyOf(end.By)], end.Request); own != nil {
			r = *own
		}
		r.until, r.arrivalOp = end.By.Number, w.op
		removals[RemovalQuestion{load.KeyOf(end.Asked), end.Request}] = &r
	}
	return removals, nil
}

// triggersOf returns the triggers of each composed version that has ended some access.
func (s *removalSearch) triggersOf(ctx context.Context, ends []store.End) (map[load.Key][]Move, error) {
	composed := load.Headers{}
	var parents []load.Key
	for _, end := range ends {
		if end.By.Composed() {
			composed[load.KeyOf(end.By)] = end.By
			parents = append(parents, load.Key{Set: end.By.Set, Number: end.By.Number - 1})
		}
	}
	headers, err := load.ReadHeaders(ctx, s.store, parents)
	if err != nil {
		return nil, err
	}
	var steps []Step
	for _, v := range composed.List() {
		steps = append(steps, Step{Before: headers.Get(v.Set, v.Number-1), After: v})
	}
	recipes, err := ReadRecipeDiffs(ctx, s.store, s.store, steps)
	if err != nil {
		return nil, err
	}

	triggers := map[load.Key][]Move{}
	for i, step := range steps {
		if _, err := s.readWriteOf(step.After); err != nil {
			return nil, err
		}
		triggers[load.KeyOf(step.After)] = s.writes.Triggers(step.After, recipes[i])
	}
	return triggers, nil
}

// memberRemovals is what the triggers' own histories say about some requests.
type memberRemovals struct {
	rules    pathset.Rules
	lineage  *store.Lineage
	removals map[RemovalQuestion]*removal
	// jumpedFrom has the paths of the versions from which a member has jumped over other versions.
	jumpedFrom map[load.Key]*pathset.Set
}

func (s *removalSearch) findInMembers(
	ctx context.Context, triggers map[load.Key][]Move, ends []store.End,
) (memberRemovals, error) {
	lineage, err := s.store.Lineage(ctx)
	if err != nil {
		return memberRemovals{}, err
	}
	var reached, jumpedFrom []load.Key
	for _, m := range slices.Concat(slices.Collect(maps.Values(triggers))...) {
		reached = append(reached, load.Key{Set: m.Set, Number: m.New})
		if m.Old > 0 && lineage.Parent(m.Set, m.New) != m.Old {
			jumpedFrom = append(jumpedFrom, load.Key{Set: m.Set, Number: m.Old})
		}
	}
	headers, err := load.ReadHeaders(ctx, s.store, slices.Concat(reached, jumpedFrom))
	if err != nil {
		return memberRemovals{}, err
	}

	found := memberRemovals{rules: s.rules, lineage: lineage, jumpedFrom: map[load.Key]*pathset.Set{}}
	for l, err := range load.All(ctx, s.store, headers.Among(jumpedFrom)) {
		if err != nil {
			return found, err
		}
		found.jumpedFrom[load.KeyOf(l.Version)] = l.Paths
	}
	requests := map[string]bool{}
	for _, end := range ends {
		requests[end.Request] = true
	}
	found.removals, err = s.find(ctx, headers.Among(reached), slices.Collect(maps.Keys(requests)))
	return found, err
}

// last returns the latest of the removals that some triggers have brought, or nil. One write can
// bring several, as when it moves many tags.
func (r memberRemovals) last(triggers []Move, request string) (last *removal) {
	for _, m := range triggers {
		own := r.endedBy(m, request)
		if own != nil && (last == nil || !own.isBefore(last)) {
			last = own
		}
	}
	return last
}

// endedBy returns a member's own removal, if the member allowed a request before a move and
// denies the request after it. Otherwise it returns nil.
func (r memberRemovals) endedBy(m Move, request string) *removal {
	own := r.removals[RemovalQuestion{load.Key{Set: m.Set, Number: m.New}, request}]
	if own == nil || own.until <= r.lineage.Release(m.Set, m.Old) {
		return nil
	}
	wasAllowed := own.until == m.New
	if before := r.jumpedFrom[load.Key{Set: m.Set, Number: m.Old}]; before != nil {
		wasAllowed = before.Allows(request, r.rules)
	}
	if !wasAllowed {
		return nil
	}
	return own
}
