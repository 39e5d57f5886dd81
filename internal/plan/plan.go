// Package plan holds the whole effect of a change: for each set and tag, what it was and
// what it will be. A write's gate, notes and report read that one value, and so does every
// diff, so they cannot disagree. One set is a catalog of one.
//
// A [Plan] is whole when it is made, and nothing changes it afterwards. It holds only the
// headers of versions. Three functions read the paths, and each returns its own result:
// [Explain] for a report, [Replay] for the requests of logs, and [Check] for a gate. They may be
// called in any order. They share a cache, so that each distinct pair of versions is compared once.
package plan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/ref"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Scope is what a plan is about, apart from its entries.
type Scope struct {
	Old, New Side
	Command  string   // of the one write that leads from the old side to the new, or ""
	Message  string   // of that write
	LeftOut  []string // the sets that a selection matches, but that lack its version
	// Among selects, on the new side, the sets that count as unchanged unless they have an
	// entry. If it is "", the plan is about its entries alone.
	Among  string
	Deltas *DeltaCache
}

// A Plan pairs the sets and tags of two sides.
type Plan struct {
	Scope
	Entries []*Entry // in name order

	effects MovedMembers // all that a plan of writes has moved, even if it keeps only some entries; or nil
}

// An Entry is one set, or one of its tags, on both sides.
type Entry struct {
	store.Effect // unless the plan is made of effects, only its Set

	// Before and After are the versions that grant access. They are zero where the set or the
	// tag is missing, or the set is retired.
	Before, After store.Version

	// oldRoot and written are about the versions of the effect, even if the set is retired.
	oldRoot pathset.Hash
	written store.Version
}

func newPlan(s Scope, entries []*Entry) *Plan {
	s.LeftOut = slices.Compact(slices.Sorted(slices.Values(s.LeftOut)))
	slices.SortFunc(entries, func(a, b *Entry) int {
		return cmp.Or(strings.Compare(a.Set, b.Set), strings.Compare(a.Tag, b.Tag))
	})
	return &Plan{Scope: s, Entries: entries}
}

// OfSelections pairs two lists of versions by their sets.
func OfSelections(s Scope, before, after []store.Version) *Plan {
	var entries []*Entry
	byName := map[string]*Entry{}
	entryOf := func(set string) *Entry {
		if byName[set] == nil {
			byName[set] = &Entry{Effect: store.Effect{Set: set}}
			entries = append(entries, byName[set])
		}
		return byName[set]
	}
	for _, v := range before {
		entryOf(v.Set).Before = v
	}
	for _, v := range after {
		entryOf(v.Set).After = v
	}
	return newPlan(s, entries)
}

// OfEffects is the plan of a write, or of several writes in a row. An effect whose two sides are
// the same stands for a set or a tag that the write is about, and leaves as it is. Give all the
// effects, since they tell which members have moved; [Plan.Only] then limits the plan.
func OfEffects(ctx context.Context, s Scope, effects []store.Effect) (*Plan, error) {
	headers, err := load.ReadHeaders(ctx, s.New.snapshot, load.SidesOf(effects))
	if err != nil {
		return nil, err
	}
	entries := make([]*Entry, len(effects))
	for i, e := range effects {
		before, after := headers.Grants(e)
		entries[i] = &Entry{
			Effect: e, Before: before, After: after,
			oldRoot: headers.Get(e.Set, e.Old).Root, written: headers.Get(e.Set, e.New),
		}
	}
	p := newPlan(s, entries)
	p.effects = MovedMembersOf(effects)
	return p, nil
}

// OfDiff is the plan of two versions that have been compared already, and the delta of its one
// entry, which has no name. The diff must be limited to the pattern of s.Deltas.
func OfDiff(s Scope, before, after store.Version, compared *diff.Diff) (*Plan, *Delta, error) {
	e := &Entry{Before: before, After: after}
	key := DeltaKey{Roots: e.roots(), WithChanges: true}
	d, err := s.Deltas.Get(key, func() (*diff.Diff, error) { return compared, nil })
	return newPlan(s, []*Entry{e}), d, err
}

// Within returns the same plan, limited to what lies within a pattern.
func (p *Plan) Within(under pattern.Pattern) *Plan {
	options := p.Deltas.DeltaOptions
	options.Under = under
	limited := *p
	limited.Deltas = NewDeltaCache(options)
	return &limited
}

// Only returns the part of a plan that is about the selected sets and their tags. It fails if none of those
// sets is live on either side, since a gate would then look at nothing, and pass.
func (p *Plan) Only(ctx context.Context, selection ref.Ref) (*Plan, error) {
	part := *p
	part.Among = selection.String()
	part.Entries = slices.DeleteFunc(slices.Clone(p.Entries), func(e *Entry) bool { return !selection.Matches(e.Set) })
	if slices.ContainsFunc(part.Entries, func(e *Entry) bool { return !e.IsNew() || !e.IsGone() }) {
		return &part, nil
	}
	c, err := p.New.snapshot.Catalog(ctx, part.Among, store.Live)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	if !slices.ContainsFunc(c.Heads, func(h store.Head) bool { return !h.Retired || !selection.When.IsNow() }) {
		return nil, hint.Add(fmt.Errorf("--in %s selects no live set, so nothing would be checked", selection.Name),
			"'registry list --all' shows the sets, and which of them are retired")
	}
	return &part, nil
}

// live returns the versions that the plan is among. They are read only when they are needed,
// since most writes do not need them.
func (p *Plan) live(ctx context.Context) ([]store.Version, error) {
	if p.Among == "" {
		return nil, nil
	}
	c, err := p.New.snapshot.Catalog(ctx, p.Among, store.Live)
	if errors.Is(err, store.ErrNotFound) {
		return nil, nil
	}
	return c.Versions(), err
}

// others returns the live versions of the sets that have no entry.
func (p *Plan) others(ctx context.Context) ([]store.Version, error) {
	live, err := p.live(ctx)
	hasEntry := map[string]bool{}
	for _, e := range p.Entries {
		hasEntry[e.Set] = true
	}
	return slices.DeleteFunc(live, func(v store.Version) bool { return hasEntry[v.Set] }), err
}

// IsEmpty reports whether a write records nothing.
func (p *Plan) IsEmpty() bool { return !slices.ContainsFunc(p.Entries, (*Entry).isWritten) }

// Retirements returns the sets that a write retires, and the sets that it brings back.
func (p *Plan) Retirements() (retired, revived []string) {
	for _, e := range p.Entries {
		switch {
		case e.Tag != "" || e.WasRetired == e.IsRetired:
		case e.IsRetired:
			retired = append(retired, e.Set)
		default:
			revived = append(revived, e.Set)
		}
	}
	return retired, revived
}

// Tags returns the tags that a write moves, and the tags that it finds in place.
func (p *Plan) Tags() []*Entry {
	return slices.DeleteFunc(slices.Clone(p.Entries), func(e *Entry) bool { return e.Tag == "" || e.GoesWithItsSet() })
}

func (e *Entry) roots() Roots { return RootsOf(e.Before, e.After) }

// isWritten reports whether a write records something for e.
func (e *Entry) isWritten() bool { return e.Old != e.New || e.Moves > 0 || e.WasRetired != e.IsRetired }

// isPlain reports whether an entry's changes are its own, and not its members'.
func (e *Entry) isPlain() bool { return !e.Before.Composed() && !e.After.Composed() }

// IsNew reports whether e granted nothing before.
func (e *Entry) IsNew() bool { return e.Before.Number == 0 }

// IsGone reports whether e grants nothing after.
func (e *Entry) IsGone() bool { return e.After.Number == 0 }

// GoesWithItsSet reports whether e is a tag that does not move, but is retired or brought back with its set.
func (e *Entry) GoesWithItsSet() bool {
	return e.Tag != "" && e.Moves == 0 && e.WasRetired != e.IsRetired
}
