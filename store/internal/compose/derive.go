package compose

import (
	"context"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
)

// A Derivation is how to get a composed set's paths from those of its previous
// version: keep them all but the removed ones, or none, and then add some.
type Derivation struct {
	keeps   bool
	removed *pathset.Set
	added   []*pathset.Set
}

// Apply returns the paths. It reads nothing, so any goroutine may call it.
func (m Derivation) Apply(previous *pathset.Set) (*pathset.Set, error) {
	if !m.keeps {
		return pathset.Union(m.added...)
	}
	if m.removed.Len() > 0 {
		previous = previous.Minus(m.removed)
	}
	return pathset.Union(append([]*pathset.Set{previous}, m.added...)...)
}

// FromScratch returns the Derivation of all of a recipe's members.
func (c *Members) FromScratch(ctx context.Context, r recipe.Recipe, members []*record.Version) (Derivation, error) {
	var m Derivation
	var err error
	m.added = make([]*pathset.Set, len(members))
	for i, v := range members {
		if m.added[i], err = c.trimmed(ctx, r, i, v); err != nil {
			return m, err
		}
	}
	return m, nil
}

// AfterChange returns the Derivation for a recipe that was built from the members
// was, and now has the members now.
//
// If only one differs, as is usual, the new paths are the old ones with that
// member's changes. A path that it has lost stays if another member has it.
func (c *Members) AfterChange(ctx context.Context, r recipe.Recipe, was, now []*record.Version) (Derivation, error) {
	var changed []int
	for i := range now {
		if was[i].Root != now[i].Root {
			changed = append(changed, i)
		}
	}
	if len(changed) != 1 {
		return c.FromScratch(ctx, r, now)
	}
	before, err := c.trimmed(ctx, r, changed[0], was[changed[0]])
	if err != nil {
		return Derivation{}, err
	}
	after, err := c.trimmed(ctx, r, changed[0], now[changed[0]])
	if err != nil {
		return Derivation{}, err
	}
	m := Derivation{keeps: true, removed: c.minus(before, after)}
	m.add(c.minus(after, before))
	if m.removed.Len() == 0 {
		return m, nil
	}
	for i, v := range now {
		paths, err := c.trimmed(ctx, r, i, v)
		if err != nil {
			return Derivation{}, err
		}
		onlyLost := c.minus(m.removed, paths)
		m.add(c.minus(m.removed, onlyLost))
	}
	return m, nil
}

func (m *Derivation) add(paths *pathset.Set) {
	if paths.Len() > 0 && !slices.Contains(m.added, paths) {
		m.added = append(m.added, paths)
	}
}
