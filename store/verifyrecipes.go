package store

import (
	"context"
	"errors"
	"maps"
	"slices"

	"example.com/registry/internal/base/pipeline"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
)

// A recipeCheck is a composed version to make again from its recipe.
type recipeCheck struct {
	record.History
	version Version
	current bool // with the members as they are now, and not as it records them
}

// checkRecipes checks that each composed version holds what its recorded members
// give, and that the latest of each live set holds what its members give now.
func (a *audit) checkRecipes(ctx context.Context) error {
	var checks []recipeCheck
	byName := map[string]*record.History{}
	for i, h := range a.histories {
		byName[h.Name] = &a.histories[i]
		for _, number := range slices.Sorted(maps.Keys(h.Builds)) {
			checks = append(checks, recipeCheck{h, Version(h.Versions[number-1]), false})
		}
		if latest := Version(h.Latest()); latest.Composed() && !h.Retired {
			checks = append(checks, recipeCheck{h, latest, true})
		}
	}
	p, done := newPantry(a.reader), 0
	return pipeline.Run(ctx, checks, func(c recipeCheck) (pipeline.Work, error) {
		a.options.Progress("checking recipes", done, len(checks))
		done++
		m, err := c.mixture(ctx, p, byName)
		if m == nil {
			return nil, a.note(err)
		}
		return func() (func() error, error) {
			paths, err := m.apply(nil)
			if err == nil && paths.Hash() == c.version.Root {
				return nil, nil
			}
			return func() error { return a.note(c.errOtherPaths()) }, nil
		}, nil
	})
}

// mixture returns what the version should hold, or nil if another check covers that.
func (c recipeCheck) mixture(ctx context.Context, p *pantry, byName map[string]*record.History) (*mixture, error) {
	r, members, err := p.recorded(ctx, c.version, c.Builds[c.version.Number])
	if err != nil {
		return nil, err
	}
	moved := false
	for i, m := range r.Members {
		number, err := c.numberOf(m, members[i].Number, byName[m.Set()])
		if err != nil {
			return nil, err
		}
		moved = moved || number != members[i].Number
		if members[i], err = p.header(ctx, m.Set(), number); err != nil {
			return nil, err
		}
	}
	if c.current && !moved {
		return nil, nil
	}
	m, err := p.fromScratch(ctx, r, members)
	if errors.Is(err, recipe.ErrOverlap) {
		err = record.Damaged("%s: %v", c.version, err)
	}
	if err != nil {
		return nil, err
	}
	return &m, nil
}

// numberOf returns the version of a member to check with.
func (c recipeCheck) numberOf(m recipe.Member, recorded int, member *record.History) (int, error) {
	if member == nil || !member.Used {
		return 0, record.Damaged("%s has the member %s, which is damaged, missing or not marked as one", c.version, m)
	}
	wasTagged := func(mark record.Mark) bool { return mark.Tag == m.Tag() && mark.Version == recorded }
	wrongPin := m.Pin() > 0 && m.Pin() != recorded
	wrongTag := m.Tag() != "" && !slices.ContainsFunc(member.MarkList, wasTagged)
	if wrongPin || wrongTag {
		return 0, record.Damaged("%s records v%d for its member %s, which never named that", c.version, recorded, m)
	}
	if !c.current {
		return recorded, nil
	}
	number := numberOf(m, member.Head, member.MarkList)
	if number == 0 || member.Retired && m.Pin() == 0 {
		return 0, record.Damaged("%s follows %s, which is retired or deleted", c.Name, m)
	}
	return number, nil
}

func (c recipeCheck) errOtherPaths() error {
	if c.current {
		return record.Damaged("%s is stale: its members now give other paths", c.version)
	}
	return record.Damaged("%s does not hold what its recipe gives", c.version)
}
