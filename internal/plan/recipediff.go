package plan

import (
	"context"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/load"
	"example.com/registry/store"
)

// This file compares the recipes of two versions: their members, the versions of those
// members, and their exclusions. It reads no paths.

// A RecipeDiff says how the members and the exclusions of two versions differ.
type RecipeDiff struct {
	Joined, Left         []store.Member // by the way in which they are referred to
	Followed             []Move         // referred to as before, but at another version
	Excluded, Unexcluded []string

	before, after store.Recipe
}

// A Move is a set at two versions, where zero is none.
type Move struct {
	Set      string
	Old, New int
	Ref      string // of a member that is followed
}

// HasVersions reports whether the move has a number on either side.
func (m Move) HasVersions() bool { return m.Old > 0 || m.New > 0 }

// DiffRecipes compares two recipes. It takes one pass over the members, which are in order.
func DiffRecipes(before, after store.Recipe) RecipeDiff {
	d := RecipeDiff{before: before, after: after}
	d.Excluded, d.Unexcluded = without(after.Exclude, before.Exclude), without(before.Exclude, after.Exclude)
	was, is := before.Members, after.Members
	for len(was)+len(is) > 0 {
		switch {
		case len(is) == 0 || len(was) > 0 && was[0].Ref < is[0].Ref:
			d.Left, was = append(d.Left, was[0]), was[1:]
		case len(was) == 0 || is[0].Ref < was[0].Ref:
			d.Joined, is = append(d.Joined, is[0]), is[1:]
		default:
			if was[0].Number != is[0].Number {
				d.Followed = append(d.Followed, Move{is[0].Set, was[0].Number, is[0].Number, is[0].Ref})
			}
			was, is = was[1:], is[1:]
		}
	}
	return d
}

// Since compares the recipes again, with each member of the older recipe at the version that a function gives.
func (d RecipeDiff) Since(numberOf func(store.Member) int) RecipeDiff {
	before := d.before
	before.Members = slices.Clone(before.Members)
	for i, m := range before.Members {
		before.Members[i].Number = numberOf(m)
	}
	return DiffRecipes(before, d.after)
}

// A Step is a set at two versions.
type Step struct{ Before, After store.Version }

// ReadRecipeDiffs compares the recipes of each step. The older versions are in the snapshot before, and
// the newer versions in the snapshot after.
func ReadRecipeDiffs(ctx context.Context, before, after *store.Store, steps []Step) ([]RecipeDiff, error) {
	wanted := map[*store.Store][]store.Version{}
	for i, step := range steps {
		isListed := before == after && i > 0 && steps[i-1].After == step.Before
		if !isListed {
			wanted[before] = append(wanted[before], step.Before)
		}
		wanted[after] = append(wanted[after], step.After)
	}
	recipes := map[*store.Store]map[load.Key]store.Recipe{}
	for s, versions := range wanted {
		found, err := load.Recipes(ctx, s, versions)
		if err != nil {
			return nil, err
		}
		recipes[s] = found
	}
	diffs := make([]RecipeDiff, len(steps))
	for i, step := range steps {
		diffs[i] = DiffRecipes(recipes[before][load.KeyOf(step.Before)], recipes[after][load.KeyOf(step.After)])
	}
	return diffs, nil
}

func without(items, others []string) []string {
	return slices.DeleteFunc(slices.Clone(items), func(item string) bool { return slices.Contains(others, item) })
}

// IsRedefined reports whether the recipe itself differs, and not only the versions that it has used.
func (d RecipeDiff) IsRedefined() bool {
	return len(d.Joined)+len(d.Left)+len(d.Excluded)+len(d.Unexcluded) > 0
}

// Lines returns the lines that the recipe has gained and lost, or nil if there are none.
func (d RecipeDiff) Lines() *contract.RecipeChange {
	if !d.IsRedefined() {
		return nil
	}
	return &contract.RecipeChange{Added: RecipeLines(d.Joined, d.Excluded), Removed: RecipeLines(d.Left, d.Unexcluded)}
}

// RecipeLines spells members and exclusions as a recipe file does.
func RecipeLines(members []store.Member, exclusions []string) []string {
	lines := []string{}
	for _, m := range members {
		lines = append(lines, "include "+m.Ref)
	}
	for _, text := range exclusions {
		lines = append(lines, "exclude "+text)
	}
	return lines
}

// Moves returns the versions that have left or joined, paired by their set, however they are
// referred to.
func (d RecipeDiff) Moves() (moves []Move) {
	if !d.IsRedefined() && d.Followed == nil {
		return nil
	}
	for _, left := range onlyIn(d.before, d.after) {
		moves = append(moves, Move{Set: left.Set, Old: left.Number})
	}
	for _, joined := range onlyIn(d.after, d.before) {
		i := slices.IndexFunc(moves, func(m Move) bool { return m.Set == joined.Set && m.New == 0 })
		if i < 0 {
			moves = append(moves, Move{Set: joined.Set, New: joined.Number})
		} else {
			moves[i].New = joined.Number
		}
	}
	return moves
}

// onlyIn returns the versions that one recipe has used, and another has not.
func onlyIn(one, other store.Recipe) []load.Key {
	isShared := make(map[load.Key]bool, len(other.Members))
	for _, key := range load.MembersOf(other) {
		isShared[key] = true
	}
	return slices.DeleteFunc(load.MembersOf(one), func(key load.Key) bool { return isShared[key] })
}

// Stays returns the versions that both recipes have used, as moves that go nowhere.
func (d RecipeDiff) Stays() (moves []Move) {
	left := onlyIn(d.before, d.after)
	for _, key := range load.MembersOf(d.before) {
		if !slices.Contains(left, key) {
			moves = append(moves, Move{Set: key.Set, Old: key.Number, New: key.Number})
		}
	}
	return moves
}
