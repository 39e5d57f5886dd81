package plan

import (
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/app/gate"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/store"
)

// A transition is a member that two recipes have at different paths, or only one has.
type transition struct {
	Move
	*Entry
}

// Explain finds what a report needs: the entries that differ, and each change with the sets that
// it reached. Sets with equal roots are not read.
func (p *Plan) Explain(ctx context.Context) (err error) {
	candidates := slices.DeleteFunc(slices.Clone(p.Entries), func(e *Entry) bool {
		return e.Before.Root == e.After.Root && e.Before.Origin == e.After.Origin
	})
	if err := p.compareRecipes(ctx, candidates); err != nil {
		return err
	}
	members, err := p.findTransitions(ctx, candidates)
	if err != nil {
		return err
	}
	p.startsChange = map[roots]bool{}
	for _, e := range candidates {
		p.startsChange[rootsOf(e)] = p.startsChange[rootsOf(e)] || e.isPlain()
	}
	for _, e := range members {
		p.startsChange[rootsOf(e)] = true
	}

	all, done := slices.Concat(candidates, members), 0
	for e, err := range p.Compared(ctx, all) {
		if err != nil {
			return err
		}
		all[done].Delta = e.Delta
		if done++; p.Progress != nil {
			p.Progress("comparing sets", done, len(all))
		}
	}
	p.Sets = slices.DeleteFunc(candidates, func(e *Entry) bool { return !e.differs(p.Under) })
	p.Unchanged = len(p.others) + len(p.Entries) - len(p.Sets)
	p.Reaches, err = p.findReaches()
	return err
}

// isPlain reports whether an entry's changes are its own, and not its members'.
func (e *Entry) isPlain() bool { return !e.Before.Composed() && !e.After.Composed() }

// IsNew reports whether e granted nothing before.
func (e *Entry) IsNew() bool { return e.Before.Number == 0 }

// IsGone reports whether e grants nothing after.
func (e *Entry) IsGone() bool { return e.After.Number == 0 }

func (e *Entry) differs(under pattern.Pattern) bool {
	if e.Undetermined != nil || e.Access.Widened.Len()+e.Access.Narrowed.Len() > 0 {
		return true
	}
	return e.HasPaths() || e.Recipe.IsRedefined() || e.IsNew() != e.IsGone() && under == nil
}

func (p *Plan) compareRecipes(ctx context.Context, entries []*Entry) error {
	entries = slices.DeleteFunc(slices.Clone(entries), func(e *Entry) bool { return e.IsNew() || e.IsGone() })
	var olds, news []store.Version
	for _, e := range entries {
		olds, news = append(olds, e.Before), append(news, e.After)
	}
	before, err := load.Recipes(ctx, p.OldStore, olds)
	if err != nil {
		return err
	}
	after, err := load.Recipes(ctx, p.NewStore, news)
	for _, e := range entries {
		e.Recipe = CompareRecipes(before[load.KeyOf(e.Before)], after[load.KeyOf(e.After)])
	}
	return err
}

// findTransitions gives each composed set the members whose paths differ, and returns them all.
func (p *Plan) findTransitions(ctx context.Context, entries []*Entry) (members []*Entry, _ error) {
	moves := map[*Entry][]Move{}
	var oldKeys, newKeys []load.Key
	for _, e := range entries {
		moves[e] = p.memberMoves(e)
		for _, m := range moves[e] {
			oldKeys = append(oldKeys, load.Key{Set: m.Set, Number: m.Old})
			newKeys = append(newKeys, load.Key{Set: m.Set, Number: m.New})
		}
	}
	olds, err := load.ReadHeaders(ctx, p.OldStore, oldKeys)
	if err != nil {
		return nil, err
	}
	news, err := load.ReadHeaders(ctx, p.NewStore, newKeys)
	if err != nil {
		return nil, err
	}

	transitions := map[Move]*transition{}
	for _, e := range entries {
		for _, m := range moves[e] {
			before, after := olds.Get(m.Set, m.Old), news.Get(m.Set, m.New)
			if before.Root == after.Root {
				continue
			}
			if transitions[m] == nil {
				transitions[m] = &transition{m, &Entry{Before: before, After: after}}
				members = append(members, transitions[m].Entry)
			}
			e.members = append(e.members, transitions[m])
		}
	}
	return members, nil
}

// memberMoves returns the members whose paths may differ. In two sources, any may.
func (p *Plan) memberMoves(e *Entry) []Move {
	switch {
	case !e.Before.Composed() || !e.After.Composed() || e.Before.Root == e.After.Root:
		return nil
	case p.AreFiles:
		return append(e.Recipe.Moves(), e.Recipe.stays()...)
	}
	return e.Recipe.Moves()
}

// Differs reports whether any path that is shown differs or, under a pattern, access does: a
// shorter path or a wildcard outside the pattern may change access within.
func (p *Plan) Differs() (bool, error) {
	if slices.ContainsFunc(p.Sets, func(e *Entry) bool { return e.HasPaths() || e.hasAccess() }) {
		return true, nil
	}
	if unsure := p.Undetermined(); len(unsure) > 0 && p.Under != nil {
		where := gate.Reason{Set: unsure[0].Name(), Text: "--exit-code cannot be evaluated"}
		return false, fmt.Errorf("%s: %w", where, unsure[0].Undetermined)
	}
	return false, nil
}

// Undetermined returns the sets whose access could not be worked out.
func (p *Plan) Undetermined() []*Entry {
	return slices.DeleteFunc(slices.Clone(p.Sets), func(e *Entry) bool { return e.Undetermined == nil })
}
