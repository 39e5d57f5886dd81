package store

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/store/internal/recipe"
)

// Cascade has [Tx.Settle] take the sets that are retired out of every recipe, and retire each
// set whose recipe then gives nothing. Without it, Settle refuses both.
func (tx *Tx) Cascade() { tx.cascades = true }

// leaveRetired deals with the live recipes that have a retired member which they cannot keep.
func (b *rebuilder) leaveRetired(ctx context.Context) error {
	for {
		stranded, err := b.stranded()
		if err != nil || len(stranded) == 0 {
			return err
		}
		if !b.cascades {
			return errInUse(stranded)
		}
		if _, err := b.states(ctx, slices.Collect(maps.Keys(stranded))...); err != nil {
			return err
		}
		for _, user := range slices.Sorted(maps.Keys(stranded)) {
			if err := b.dropMembers(ctx, user, stranded[user]); err != nil {
				return err
			}
		}
	}
}

// going returns the sets that the write retires. A cascade also takes one that was retired
// before, since a recipe may pin it.
func (tx *Tx) going() map[string]bool {
	going := map[string]bool{}
	for name, s := range tx.sets {
		if s.row.Retired && (tx.reviewed[name] || tx.cascades && tx.mustBeUnused[name]) {
			going[name] = true
		}
	}
	return going
}

// stranded returns, for each live recipe that has any, the members that go and that it cannot keep.
func (b *rebuilder) stranded() (map[string][]string, error) {
	going := b.going()
	if len(going) == 0 {
		return nil, nil
	}
	stranded := map[string][]string{}
	for user, text := range b.recipes {
		r, err := recipe.Parse(text)
		if err != nil {
			return nil, err
		}
		for _, m := range r.Members {
			name := m.Set()
			if going[name] && (b.mustBeUnused[name] || m.Number(b.sets[name].row, b.sets[name].marks) == 0) {
				stranded[user] = append(stranded[user], name)
			}
		}
	}
	return stranded, nil
}

func errInUse(stranded map[string][]string) error {
	members := slices.Compact(slices.Sorted(slices.Values(slices.Concat(slices.Collect(maps.Values(stranded))...))))
	users := strings.Join(slices.Sorted(maps.Keys(stranded)), ", ")
	if len(members) > 1 {
		err := fmt.Errorf("cannot retire %s: they are members of %s", strings.Join(members, ", "), users)
		return hint.Add(err, "retire with --cascade takes sets out of the recipes that have them")
	}
	return hint.Add(fmt.Errorf("cannot retire %s: it is a member of %s", members[0], users),
		"'registry retire %s --cascade' takes it out of their recipes", members[0])
}

// dropMembers takes some sets out of a recipe, and retires its set if none is left.
func (b *rebuilder) dropMembers(ctx context.Context, name string, gone []string) error {
	r, err := recipe.Parse(b.recipes[name])
	if err != nil {
		return err
	}
	r.Members = slices.DeleteFunc(r.Members, func(m recipe.Member) bool { return slices.Contains(gone, m.Set()) })
	if len(r.Members) == 0 {
		return b.end(ctx, name)
	}
	b.recipes[name] = r.Text()
	b.declared[name] = declaration{recipe: r.Text(), message: cmp.Or(b.commit.Message, "Drop "+phrase.Some(gone, 3))}
	return nil
}

// end retires a composed set with the recipe that it has, so that it can come back with its members.
func (b *rebuilder) end(ctx context.Context, name string) error {
	delete(b.recipes, name)
	delete(b.declared, name)
	return b.SetRetired(ctx, name, true)
}

// retireEmptied deals with the sets whose recipes have come to give nothing.
func (b *rebuilder) retireEmptied(ctx context.Context) error {
	if !b.cascades {
		return hint.Add(fmt.Errorf("%s: its recipe gives no path", strings.Join(b.emptied, ", ")),
			"keep a path in one of its members; or, if it is in use, first end it with 'registry retire %s --cascade'",
			b.emptied[0])
	}
	for _, name := range b.emptied {
		if err := b.end(ctx, name); err != nil {
			return err
		}
	}
	b.emptied = nil
	return nil
}
