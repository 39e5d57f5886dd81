package store

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
	"example.com/registry/store/internal/recipe"
)

// Cascade has [Tx.Settle] take the sets that are retired out of every recipe, and retire each
// set whose recipe then gives nothing. Without it, Settle refuses both.
func (tx *Tx) Cascade() { tx.cascades = true }

// dropRetiredMembers removes from the live recipes each retired member that a recipe cannot keep. Unless the
// write is a cascade, such a member is an error instead.
func (b *rebuilder) dropRetiredMembers(ctx context.Context) error {
	for {
		toDrop, err := b.membersToDrop()
		if err != nil || len(toDrop) == 0 {
			return err
		}
		if !b.cascades {
			return errInUse(toDrop)
		}
		if _, err := b.states(ctx, slices.Collect(maps.Keys(toDrop))...); err != nil {
			return err
		}
		for _, user := range slices.Sorted(maps.Keys(toDrop)) {
			if err := b.dropMembers(ctx, user, toDrop[user]); err != nil {
				return err
			}
		}
	}
}

// retiringSets returns the sets that the write retires. In a cascade, a set that was retired earlier counts
// too, because a recipe may still pin that set.
func (tx *Tx) retiringSets() map[string]bool {
	retiring := map[string]bool{}
	for name, s := range tx.sets {
		if s.row.Retired && (tx.toRecheck[name] || tx.cascades && tx.mustBeUnused[name]) {
			retiring[name] = true
		}
	}
	return retiring
}

// membersToDrop returns, for each live recipe that has any, the retiring members that it cannot keep.
func (b *rebuilder) membersToDrop() (map[string][]string, error) {
	retiring := b.retiringSets()
	if len(retiring) == 0 {
		return nil, nil
	}
	toDrop := map[string][]string{}
	for user, text := range b.recipes {
		r, err := recipe.Parse(text)
		if err != nil {
			return nil, err
		}
		for _, m := range r.Members {
			name := m.Set()
			if retiring[name] && (b.mustBeUnused[name] || m.Number(b.sets[name].row, b.sets[name].marks) == 0) {
				toDrop[user] = append(toDrop[user], name)
			}
		}
	}
	return toDrop, nil
}

func errInUse(toDrop map[string][]string) error {
	members := slices.Compact(slices.Sorted(slices.Values(slices.Concat(slices.Collect(maps.Values(toDrop))...))))
	users := strings.Join(slices.Sorted(maps.Keys(toDrop)), ", ")
	if len(members) > 1 {
		err := fmt.Errorf("cannot retire %s: they are members of %s", strings.Join(members, ", "), users)
		return hint.For(err, hint.SetsInUse, "")
	}
	return hint.For(fmt.Errorf("cannot retire %s: it is a member of %s", members[0], users), hint.SetInUse, members[0])
}

// dropMembers takes some sets out of a recipe, and retires its set if none is left.
func (b *rebuilder) dropMembers(ctx context.Context, name string, gone []string) error {
	r, err := recipe.Parse(b.recipes[name])
	if err != nil {
		return err
	}
	r.Members = slices.DeleteFunc(r.Members, func(m recipe.Member) bool { return slices.Contains(gone, m.Set()) })
	if len(r.Members) == 0 {
		return b.retireComposed(ctx, name)
	}
	b.recipes[name] = r.Text()
	b.declared[name] = declaration{recipe: r.Text(), message: cmp.Or(b.commit.Message, "Drop "+phrase.Some(gone, 3))}
	return nil
}

// retireComposed retires a composed set with the recipe that it has, so that it can come back with its members.
func (b *rebuilder) retireComposed(ctx context.Context, name string) error {
	delete(b.recipes, name)
	delete(b.declared, name)
	return b.SetRetired(ctx, name, true)
}

// retireEmptied retires the sets whose recipes have come to give nothing. Without a cascade, it fails.
func (b *rebuilder) retireEmptied(ctx context.Context) error {
	if !b.cascades {
		return hint.For(fmt.Errorf("%s: its recipe gives no path", strings.Join(b.emptied, ", ")),
			hint.EmptyRecipe, b.emptied[0])
	}
	for _, name := range b.emptied {
		if err := b.retireComposed(ctx, name); err != nil {
			return err
		}
	}
	b.emptied = nil
	return nil
}
