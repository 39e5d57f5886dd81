package store

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/hint"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
)

// pendingWork is what a transaction has done that composed sets may have to follow.
type pendingWork struct {
	declared  map[string]declaration
	moved     map[recipe.Member]bool // the latest versions and the tags that have moved
	toRecheck map[string]bool        // the sets that were retired, brought back or pulled
	// mustBeUnused has the sets that were retired on request. Such a retirement is refused even if a recipe
	// only pins the set, which a pull would accept.
	mustBeUnused map[string]bool
	earlier      map[string]Version // for some sets, a version whose very blob is taken if its paths come back
	// mirrors, unless nil, forbids rebuilding. It holds the sets that a pull has
	// left just as their source has them.
	mirrors map[string]bool
}

func newPendingWork() pendingWork {
	return pendingWork{
		declared:     map[string]declaration{},
		moved:        map[recipe.Member]bool{},
		toRecheck:    map[string]bool{},
		mustBeUnused: map[string]bool{},
		earlier:      map[string]Version{},
	}
}

// Settle builds the sets given to [Tx.Compose], and rebuilds each composed set
// whose members have changed, members first. It returns a Result for each of the
// first kind, and for those of the second that got a new version.
//
// [Store.Write] settles before it commits, so this is only needed to see the results.
func (tx *Tx) Settle(ctx context.Context) ([]Result, error) {
	b := rebuilder{Tx: tx, members: recipe.NewUnions(tx.view), places: map[string]int{}}
	for {
		if err := b.rebuildAll(ctx); err != nil {
			return nil, err
		}
		if b.emptied == nil {
			tx.pendingWork = newPendingWork()
			return b.results, nil
		}
		if err := b.retireEmptied(ctx); err != nil {
			return nil, err
		}
	}
}

// rebuildAll stops after a round in which some recipe gives nothing, before any follows it.
func (b *rebuilder) rebuildAll(ctx context.Context) (err error) {
	if b.recipes, err = b.recipesAtStake(ctx); err != nil {
		return err
	}
	if err := b.dropRetiredMembers(ctx); err != nil {
		return err
	}
	var changed []string
	for m := range b.moved {
		changed = append(changed, m.Set())
	}
	redo := slices.AppendSeq(slices.Collect(maps.Keys(b.declared)), maps.Keys(b.toRecheck))
	rounds, err := recipe.Order(b.recipes, redo, changed)
	if err != nil {
		return err
	}
	due := slices.Concat(rounds...)
	b.done, b.total = 0, len(due)
	if err := b.readAhead(ctx, due); err != nil {
		return err
	}
	for _, round := range rounds {
		if err := b.rebuild(ctx, round); err != nil || b.emptied != nil {
			return err
		}
	}
	return nil
}

// recipesAtStake returns the recipes of the live composed sets as they are to be.
// A write that touches no member reads none of them.
func (tx *Tx) recipesAtStake(ctx context.Context) (_ map[string]string, err error) {
	needed := false
	for m := range tx.moved {
		needed = needed || tx.sets[m.Set()].row.Used
	}
	for name := range tx.toRecheck {
		s := tx.sets[name]
		needed = needed || s.row.Used || s.head.Composed() && !s.row.Retired
	}
	for name := range tx.retiringSets() {
		needed = needed || tx.sets[name].row.Used
	}
	for name := range tx.declared {
		needed = needed || tx.sets[name].row.Used
	}
	recipes := map[string]string{}
	if needed {
		if recipes, err = tx.view.Recipes(ctx); err != nil {
			return nil, err
		}
	}
	for name, d := range tx.declared {
		recipes[name] = d.recipe
	}
	return recipes, nil
}

// currentMembers returns the versions that a recipe's members name now.
func (tx *Tx) currentMembers(ctx context.Context, r recipe.Recipe) ([]*record.Version, error) {
	keys := make([]record.Key, len(r.Members))
	for i, m := range r.Members {
		number, err := tx.currentNumber(ctx, m)
		if err != nil {
			return nil, fmt.Errorf("the member %s: %w", m, err)
		}
		keys[i] = record.Key{Set: m.Set(), Number: number}
	}
	return tx.view.Versions(ctx, keys...)
}

func (tx *Tx) currentNumber(ctx context.Context, m recipe.Member) (int, error) {
	s, err := tx.existingSet(ctx, m.Set())
	if err != nil {
		return 0, err
	}
	number := m.Number(s.row, s.marks)
	switch {
	case number > 0:
		return number, nil
	case s.row.Retired:
		return 0, errRetired(m.Set())
	case tx.moved[m]:
		return 0, hint.For(fmt.Errorf("cannot delete the tag %s while it is followed", m.Tag()), hint.TagFollowed, m.Set())
	}
	return 0, record.ErrNoTag(m.Set(), m.Tag(), s.marks)
}

// AnyWasMember reports whether a recipe has ever named one of some sets. If none has, no version of another set
// is made of them.
func (tx *Tx) AnyWasMember(ctx context.Context, names []string) (bool, error) {
	sets, err := tx.view.LookUp(ctx, names...)
	return slices.ContainsFunc(sets, func(set record.Set) bool { return set.Used }), err
}

// markUsed notes on each of a recipe's members that a write to it must look for followers.
func (tx *Tx) markUsed(ctx context.Context, members []string) error {
	for _, name := range members {
		s, err := tx.existingSet(ctx, name)
		if err != nil {
			return err
		}
		if !s.row.Used {
			s.row.Used = true
			tx.seal(s)
		}
	}
	return nil
}
