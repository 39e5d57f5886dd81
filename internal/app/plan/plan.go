// Package plan holds the whole effect of a change: for each set and tag, what it was and
// what it will be. A write's gate, notes and report read that one value, and so does every
// diff, so they cannot disagree. One set is a catalog of one.
//
// A plan starts as headers. Paths are compared when something asks for them, by a
// [Differ], which compares each distinct pair of roots once.
package plan

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/app/gate"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Plan pairs the sets and tags of two states.
type Plan struct {
	*Differ
	Entries []*Entry // in name order

	OldName, NewName   string
	Command            string       // of the one write that leads from the old side to the new
	OldStore, NewStore *store.Store // snapshots
	LeftOut            []string     // the sets that a selection matches, but that lack its version
	AreFiles           bool         // the stores only hold what importing two sources would give

	// These are filled in by [Plan.Explain].
	Sets      []*Entry // those that differ
	Unchanged int
	Reaches   []Reach // the broadest first

	Replayed *Replay // nil without requests

	headers load.Headers // of the effects
	live    []store.Version
	others  []store.Version // of those, the ones without an entry
	sides   Sides           // if they are not in the stores
}

// Sides returns the paths of two versions or files.
type Sides func() (before, after *pathset.Set, err error)

// Sets yields the two.
func (s Sides) Sets(yield func(*pathset.Set, error) bool) {
	before, after, err := s()
	_ = yield(before, err) && yield(after, err)
}

// An Entry is one set, or one of its tags, on both sides.
type Entry struct {
	store.Effect // in a plan of selections, only its Set

	// Before and After are the versions that grant access. They are zero where the set or the
	// tag is missing, or the set is retired.
	Before, After store.Version

	// These are filled in by [Plan.Explain].
	*Delta
	Recipe  RecipeDiff    // empty if the set is on one side only
	members []*transition // that have other paths than they had
}

// OfSelections pairs two lists of versions by their sets.
func OfSelections(d *Differ, oldStore, newStore *store.Store, before, after []store.Version) *Plan {
	p := &Plan{Differ: d, OldStore: oldStore, NewStore: newStore}
	byName := map[string]*Entry{}
	entryOf := func(set string) *Entry {
		if byName[set] == nil {
			byName[set] = &Entry{Effect: store.Effect{Set: set}}
			p.Entries = append(p.Entries, byName[set])
		}
		return byName[set]
	}
	for _, v := range before {
		entryOf(v.Set).Before = v
	}
	for _, v := range after {
		entryOf(v.Set).After = v
	}
	slices.SortFunc(p.Entries, byNames)
	return p
}

// OfEffects is the plan of a write, or of several in a row. An effect whose two sides are
// the same stands for a set or a tag that the write is about, and leaves as it is.
func OfEffects(ctx context.Context, d *Differ, s *store.Store, effects []store.Effect) (_ *Plan, err error) {
	p := &Plan{Differ: d, OldStore: s, NewStore: s}
	if p.headers, err = load.ReadHeaders(ctx, s, load.SidesOf(effects)); err != nil {
		return nil, err
	}
	for _, e := range effects {
		before, after := p.headers.Grants(e)
		p.Entries = append(p.Entries, &Entry{Effect: e, Before: before, After: after})
	}
	slices.SortFunc(p.Entries, byNames)
	return p, nil
}

// OfDiff is the plan of two versions or files, whose diff may read lazily and is limited to
// the Differ's pattern already. It needs no Explain.
func OfDiff(d *Differ, compared *diff.Diff, sides Sides) (*Plan, error) {
	delta, err := d.workOut(compared, true)
	entries := []*Entry{{Delta: delta}}
	return &Plan{Differ: d, Entries: entries, Sets: entries, sides: sides}, err
}

func byNames(a, b *Entry) int {
	return cmp.Or(strings.Compare(a.Set, b.Set), strings.Compare(a.Tag, b.Tag))
}

// Among says which sets are live beside those of the entries, and count as unchanged.
func (p *Plan) Among(live []store.Version) {
	hasEntry := map[string]bool{}
	for _, e := range p.Entries {
		hasEntry[e.Set] = true
	}
	p.live = live
	p.others = slices.DeleteFunc(slices.Clone(live), func(v store.Version) bool { return hasEntry[v.Set] })
}

// LeaveOut names sets that a selection matches, but that lack its version.
func (p *Plan) LeaveOut(sets []string) {
	p.LeftOut = slices.Compact(slices.Sorted(slices.Values(sets)))
}

// isWritten reports whether a write records something for e.
func (e *Entry) isWritten() bool { return e.Old != e.New || e.Moves > 0 || e.WasRetired != e.IsRetired }

// IsEmpty reports whether a write records nothing.
func (p *Plan) IsEmpty() bool { return !slices.ContainsFunc(p.Entries, (*Entry).isWritten) }

// Retirements returns the sets that a write retires, and those that it brings back.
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

// Tags returns the tags that a write moves, and those that it finds in place.
func (p *Plan) Tags() []*Entry {
	return slices.DeleteFunc(slices.Clone(p.Entries), func(e *Entry) bool { return e.Tag == "" || e.GoesWithItsSet() })
}

// GoesWithItsSet reports whether e is a tag that does not move, but is retired or brought back with its set.
func (e *Entry) GoesWithItsSet() bool {
	return e.Tag != "" && e.Moves == 0 && e.WasRetired != e.IsRetired
}

// AllSets yields the paths of everything that the plan is about.
func (p *Plan) AllSets(ctx context.Context) pattern.Sets {
	if p.sides != nil {
		return p.sides.Sets
	}
	var olds, news []store.Version
	for _, e := range p.Entries {
		news = append(news, e.After)
		if e.Before.Root != e.After.Root {
			olds = append(olds, e.Before)
		}
	}
	sides := []pattern.Sets{load.Paths(ctx, p.NewStore, append(news, p.others...)), load.Paths(ctx, p.OldStore, olds)}
	return func(yield func(*pathset.Set, error) bool) {
		for _, side := range sides {
			for paths, err := range side {
				if !yield(paths, err) {
					return
				}
			}
		}
	}
}

// Check puts every entry to a gate. It returns a [gate.Failure], or the gate's notes.
func (p *Plan) Check(ctx context.Context, g gate.Gate) (notes []string, _ error) {
	check, err := g.Start(p.AllSets(ctx))
	if err != nil {
		return nil, err
	}
	if g.GuardsAccess() {
		for e, err := range p.Compared(ctx, p.Entries) {
			if err != nil {
				return nil, err
			}
			if err := check.Access(e.Name(), e.Access, e.Undetermined, p.Under); err != nil {
				return nil, err
			}
		}
	}
	for _, e := range p.Entries {
		check.Size(e.Name(), e.After.BlobBytes)
	}
	if p.Replayed == nil {
		return check.Finish()
	}
	doubt := p.Replayed.judge(check, g)
	if doubt != nil && g.Traffic {
		return nil, fmt.Errorf("--fail-on traffic cannot be evaluated: %w", doubt)
	}
	if notes, err = check.Finish(); doubt != nil {
		notes = append(notes, doubt.Error()+"; "+hint.Of(doubt))
	}
	return notes, err
}

// Compared yields a copy of each entry with its Delta, so that the plan need not keep them all.
func (p *Plan) Compared(ctx context.Context, entries []*Entry) iter.Seq2[Entry, error] {
	needs := func(e *Entry) []store.Version {
		if e.Delta != nil || p.AreFiles || p.knows(e) { // files are in memory
			return nil
		}
		return []store.Version{e.Before, e.After}
	}
	oldPaths := func(v store.Version) (*pathset.Set, error) { return p.OldStore.Load(ctx, v) }
	return load.Map(ctx, p.NewStore, entries, needs, func(e *Entry, newPaths load.Loader) (compared Entry, err error) {
		if compared = *e; e.Delta == nil {
			compared.Delta, err = p.between(e, oldPaths, newPaths)
		}
		return compared, err
	})
}
