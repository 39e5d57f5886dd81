package plan

import (
	"context"
	"slices"

	"example.com/registry/internal/overview"
)

// An Explanation is what a report on a plan needs: the entries that differ, and each change
// with the sets that it has reached.
type Explanation struct {
	Sets      []*Difference
	Unchanged int
	Reaches   []Reach // the broadest first

	Widened, Narrowed Findings
	Added, Removed    overview.Summary
}

// A Difference is an entry that differs, and how it differs.
type Difference struct {
	Compared
	Course Move       // the numbers by which a reader knows the two versions; zero where there is none
	Recipe RecipeDiff // empty if the set is on one side only

	members []*Difference // the members whose paths differ
}

// Explain compares the entries of a plan. Sets with equal paths are not read. Progress may be nil.
func Explain(ctx context.Context, p *Plan, progress func(stage string, done, total int)) (*Explanation, error) {
	var candidates []*Difference
	for _, e := range p.Entries {
		if e.Before.Root != e.After.Root || e.Before.Origin != e.After.Origin {
			candidates = append(candidates, newDifference(p, e, e.Set))
		}
	}
	if err := compareRecipes(ctx, p, candidates); err != nil {
		return nil, err
	}
	members, err := findMembers(ctx, p, candidates)
	if err != nil {
		return nil, err
	}
	origins := originsOf(candidates, members)
	if err := comparePaths(ctx, p, slices.Concat(candidates, members), origins, progress); err != nil {
		return nil, err
	}
	others, err := p.others(ctx)
	if err != nil {
		return nil, err
	}

	x := new(Explanation)
	x.Sets = slices.DeleteFunc(candidates, func(d *Difference) bool { return !d.differs(p.Deltas.DeltaOptions) })
	x.Unchanged = len(others) + len(p.Entries) - len(x.Sets)
	if p.Deltas.Hides() {
		origins = nil // whose entries are about both directions
	}
	if x.Reaches, err = findReaches(x.Sets, origins); err != nil {
		return nil, err
	}
	if x.Added, x.Removed, err = findSubtrees(ctx, p, x.Sets); err != nil {
		return nil, err
	}
	x.Widened, x.Narrowed, err = findingsOf(x.Sets)
	return x, err
}

func newDifference(p *Plan, e *Entry, set string) *Difference {
	course := Move{Set: set, Old: p.Old.number(e.Before), New: p.New.number(e.After)}
	return &Difference{Compared: Compared{Entry: e}, Course: course}
}

func (d *Difference) differs(o DeltaOptions) bool {
	if d.Undetermined != nil || d.Access.Widened.Len()+d.Access.Narrowed.Len() > 0 {
		return true
	}
	isOnOneSide := d.IsNew() != d.IsGone()
	return d.HasPaths() || d.Recipe.IsRedefined() || isOnOneSide && o.Under == nil
}

func compareRecipes(ctx context.Context, p *Plan, sets []*Difference) error {
	sets = slices.DeleteFunc(slices.Clone(sets), func(d *Difference) bool { return d.IsNew() || d.IsGone() })
	steps := make([]Step, len(sets))
	for i, d := range sets {
		steps[i] = Step{Before: d.Before, After: d.After}
	}
	recipes, err := ReadRecipeDiffs(ctx, p.Old.snapshot, p.New.snapshot, steps)
	for i, recipe := range recipes {
		sets[i].Recipe = recipe
	}
	return err
}

// findMembers gives each composed set the members whose paths differ, and returns each member once.
func findMembers(ctx context.Context, p *Plan, sets []*Difference) (distinct []*Difference, _ error) {
	sets = slices.DeleteFunc(slices.Clone(sets), func(d *Difference) bool {
		return !d.Before.Composed() || !d.After.Composed() || d.Before.Root == d.After.Root
	})
	recipes := make([]RecipeDiff, len(sets))
	for i, d := range sets {
		recipes[i] = d.Recipe
		if p.effects != nil && d.Tag == "" {
			recipes[i] = p.effects.Narrow(d.Recipe)
		}
	}
	causes, err := Causes(ctx, p.Old.snapshot, p.New.snapshot, recipes)
	if err != nil {
		return nil, err
	}

	byMove := map[Move]*Difference{}
	for i, d := range sets {
		for _, m := range causes[i] {
			if m.Before.Root == m.After.Root {
				continue
			}
			if byMove[m.Move] == nil {
				byMove[m.Move] = newDifference(p, &Entry{Before: m.Before, After: m.After}, m.Set)
				distinct = append(distinct, byMove[m.Move])
			}
			d.members = append(d.members, byMove[m.Move])
		}
	}
	return distinct, nil
}

// originsOf returns the pairs of roots at which a change starts. These are the roots of the plain sets and
// of the members.
func originsOf(sets, members []*Difference) map[Roots]bool {
	origins := map[Roots]bool{}
	for _, d := range sets {
		if d.isPlain() {
			origins[d.roots()] = true
		}
	}
	for _, d := range members {
		origins[d.roots()] = true
	}
	return origins
}

func comparePaths(
	ctx context.Context, p *Plan, all []*Difference, origins map[Roots]bool, progress func(string, int, int),
) error {
	entries := make([]*Entry, len(all))
	for i, d := range all {
		entries[i] = d.Entry
	}
	done := 0
	for c, err := range p.compare(ctx, entries, origins) {
		if err != nil {
			return err
		}
		all[done].Compared = c
		done++
		if progress != nil {
			progress("comparing sets", done, len(all))
		}
	}
	return nil
}

// Undetermined returns the sets whose access could not be worked out.
func (x *Explanation) Undetermined() []*Difference {
	return slices.DeleteFunc(slices.Clone(x.Sets), func(d *Difference) bool { return d.Undetermined == nil })
}
