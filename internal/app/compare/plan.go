package compare

import (
	"context"
	"slices"

	"example.com/registry/internal/app/contract"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A planner finds, from headers and recipes alone, which versions must be compared.
type planner struct {
	*Catalog
	deltas map[[2]pathset.Hash]*Delta
	order  []*Delta
}

func (p *planner) delta(before, after store.Version, isOwn bool) *Delta {
	key := [2]pathset.Hash{before.Root, after.Root}
	if before.Root == after.Root {
		key = [2]pathset.Hash{}
	}
	d := p.deltas[key]
	if d == nil {
		d = &Delta{old: before, new: after}
		p.deltas[key], p.order = d, append(p.order, d)
	}
	d.isOwn = d.isOwn || isOwn
	return d
}

// isPlain reports whether a pair's changes are its own, and not its members'.
func (p Pair) isPlain() bool { return !p.Old.Composed() && !p.New.Composed() }

// sets returns the pairs that may differ, and counts the others.
func (p *planner) sets(ctx context.Context) (candidates []*SetDiff, _ error) {
	var olds, news []store.Version
	for _, pair := range p.Pairs {
		if pair.Old.Root == pair.New.Root && pair.Old.Origin == pair.New.Origin {
			p.Unchanged++
			continue
		}
		candidates = append(candidates, &SetDiff{Pair: pair, Delta: p.delta(pair.Old, pair.New, pair.isPlain())})
		olds, news = append(olds, pair.Old), append(news, pair.New)
	}
	before, err := p.OldStore.Recipes(ctx, olds)
	if err != nil {
		return nil, err
	}
	after, err := p.NewStore.Recipes(ctx, news)
	if err != nil {
		return nil, err
	}
	moves := map[*SetDiff][]contract.MemberChange{}
	for i, d := range candidates {
		if d.Old.Number > 0 && d.New.Number > 0 {
			d.Recipe = recipeChange(before[i], after[i])
		}
		if d.Old.Composed() && d.New.Composed() && d.Old.Root != d.New.Root {
			moves[d] = p.memberMoves(before[i], after[i])
		}
	}
	return candidates, p.addTransitions(ctx, candidates, moves)
}

func recipeChange(before, after store.Recipe) *contract.RecipeChange {
	was, is := recipeLines(before), recipeLines(after)
	if slices.Equal(was, is) {
		return nil
	}
	return &contract.RecipeChange{Added: contract.List(without(is, was)), Removed: contract.List(without(was, is))}
}

func recipeLines(r store.Recipe) (lines []string) {
	for _, m := range r.Members {
		lines = append(lines, "include "+m.Ref)
	}
	for _, text := range r.Exclude {
		lines = append(lines, "exclude "+text)
	}
	return lines
}

// memberMoves returns the members whose paths may differ. In two sources, any may.
func (p *planner) memberMoves(before, after store.Recipe) []contract.MemberChange {
	moves := pairMembers(before.Members, after.Members)
	if !p.AreFiles {
		return moves
	}
	was := versionsOf(before.Members)
	for _, m := range without(was, without(was, versionsOf(after.Members))) {
		moves = append(moves, contract.MemberChange{Set: m.Set, Old: m.Number, New: m.Number})
	}
	return moves
}

// addTransitions gives each set the members whose paths do differ.
func (p *planner) addTransitions(ctx context.Context, sets []*SetDiff,
	moves map[*SetDiff][]contract.MemberChange) error {
	places := map[contract.MemberChange]int{}
	var olds, news []store.Version
	for _, d := range sets {
		for _, m := range moves[d] {
			if _, isListed := places[m]; !isListed {
				places[m] = len(olds)
				olds = append(olds, store.Version{Set: m.Set, Number: m.Old})
				news = append(news, store.Version{Set: m.Set, Number: m.New})
			}
		}
	}
	olds, err := p.OldStore.Headers(ctx, olds)
	if err != nil {
		return err
	}
	if news, err = p.NewStore.Headers(ctx, news); err != nil {
		return err
	}
	transitions := make([]*transition, len(olds))
	for _, d := range sets {
		for _, m := range moves[d] {
			i := places[m]
			if olds[i].Root == news[i].Root {
				continue
			}
			if transitions[i] == nil {
				transitions[i] = &transition{Origin{m.Set, m.Old, m.New}, p.delta(olds[i], news[i], true)}
			}
			d.members = append(d.members, transitions[i])
		}
	}
	return nil
}
