package store

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pipeline"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
)

// unsettled is what a transaction has done that composed sets may have to follow.
type unsettled struct {
	declared map[string]declaration
	moved    map[recipe.Member]bool // the latest versions and the tags that have moved
	reviewed map[string]bool        // the sets that were retired, brought back or pulled

	// mirrors, unless nil, forbids rebuilding. It holds the sets that a pull has
	// left just as their source has them.
	mirrors map[string]bool
}

func newUnsettled() unsettled {
	return unsettled{declared: map[string]declaration{}, moved: map[recipe.Member]bool{}, reviewed: map[string]bool{}}
}

// Settle builds the sets given to [Tx.Compose], and rebuilds each composed set
// whose members have changed, members first. It returns a Result for each of the
// first kind, and for those of the second that got a new version.
//
// [Store.Write] settles before it commits, so this is only needed to see the results.
func (tx *Tx) Settle(ctx context.Context) ([]Result, error) {
	recipes, err := tx.recipesAtStake(ctx)
	if err != nil {
		return nil, err
	}
	if err := tx.checkRetirements(recipes); err != nil {
		return nil, err
	}
	var changed []string
	for m := range tx.moved {
		changed = append(changed, m.Set())
	}
	redo := slices.AppendSeq(slices.Collect(maps.Keys(tx.declared)), maps.Keys(tx.reviewed))
	rounds, err := recipe.Order(recipes, redo, changed)
	if err != nil {
		return nil, err
	}
	b := rebuilder{Tx: tx, pantry: newPantry(tx.reader), recipes: recipes}
	for _, round := range rounds {
		b.total += len(round)
	}
	for _, round := range rounds {
		err := pipeline.Run(ctx, round, func(name string) (pipeline.Work, error) { return b.start(ctx, name) })
		if err != nil {
			return nil, err
		}
	}
	tx.unsettled = newUnsettled()
	return b.results, nil
}

// recipesAtStake returns the recipes of the live composed sets as they are to be.
// A write that touches no member reads none of them.
func (tx *Tx) recipesAtStake(ctx context.Context) (_ map[string]string, err error) {
	needed := false
	for m := range tx.moved {
		needed = needed || tx.sets[m.Set()].row.Used
	}
	for name := range tx.reviewed {
		needed = needed || tx.sets[name].row.Used || tx.sets[name].head.Composed()
	}
	for name := range tx.declared {
		needed = needed || tx.sets[name].row.Used
	}
	recipes := map[string]string{}
	if needed {
		if recipes, err = tx.src.Recipes(ctx); err != nil {
			return nil, err
		}
	}
	for name, d := range tx.declared {
		recipes[name] = d.recipe
	}
	return recipes, nil
}

func (tx *Tx) checkRetirements(recipes map[string]string) error {
	for _, name := range slices.Sorted(maps.Keys(tx.reviewed)) {
		if !tx.sets[name].row.Retired {
			continue
		}
		if users := usersOf(name, recipes); len(users) > 0 {
			return hint.Add(fmt.Errorf("cannot retire %s: it is a member of %s", name, hint.Some(users)),
				"first compose those without it, or retire them")
		}
	}
	return nil
}

// currentMembers returns the versions that a recipe's members name now.
func (tx *Tx) currentMembers(ctx context.Context, p *pantry, r recipe.Recipe) ([]*Version, error) {
	members := make([]*Version, len(r.Members))
	for i, m := range r.Members {
		number, err := tx.currentNumber(ctx, m)
		if err == nil {
			members[i], err = p.header(ctx, m.Set(), number)
		}
		if err != nil {
			return nil, fmt.Errorf("the member %s: %w", m, err)
		}
	}
	return members, nil
}

func (tx *Tx) currentNumber(ctx context.Context, m recipe.Member) (int, error) {
	s, err := tx.existing(ctx, m.Set())
	if err != nil {
		return 0, err
	}
	if s.row.Retired && m.Pin() == 0 {
		return 0, errRetired(m.Set())
	}
	number := numberOf(m, s.row.Head, s.marks)
	switch {
	case number > 0:
		return number, nil
	case tx.moved[m]:
		return 0, hint.Add(fmt.Errorf("cannot delete the tag %s while it is followed", m.Tag()),
			"first compose its followers without it; 'registry show %s' lists who uses the set", m.Set())
	}
	return 0, noTag(m.Set(), m.Tag(), currentTags(s.marks))
}

// numberOf returns the version that a member names in a set, or zero.
func numberOf(m recipe.Member, head int, marks []record.Mark) int {
	tag := m.Tag()
	if tag == "" {
		return cmp.Or(m.Pin(), head)
	}
	return lastMark(marks, tag).Version
}

// markUsed notes on each of a recipe's members that a write to it must look for followers.
func (tx *Tx) markUsed(ctx context.Context, names []string) error {
	for _, name := range names {
		s, err := tx.existing(ctx, name)
		if err != nil {
			return err
		}
		if !s.row.Used {
			s.row.Used = true
			if err := tx.seal(ctx, s); err != nil {
				return err
			}
		}
	}
	return nil
}
