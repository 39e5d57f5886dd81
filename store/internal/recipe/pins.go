package recipe

import (
	"context"
	"errors"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A targetLoader loads the paths that a recipe is to give. Often they are not needed.
type targetLoader func() (*pathset.Set, error)

// Pin returns r with as few members pinned as it takes to give target again. Was has
// the version of each member that once gave target. Now has the version that each
// names today, or nil if it can no longer be followed.
//
// A member is pinned if it would bring a path that the target lacks, or if it has
// lost one that no other brings. Pinning one can take away what another relied on,
// so that test repeats. It ends, since with all pinned nothing is missing.
func (c *Unions) Pin(
	ctx context.Context, r Recipe, was, now []*record.Version, target targetLoader,
) (Recipe, error) {
	pinned := Recipe{Members: slices.Clone(r.Members), Exclude: r.Exclude}
	taken := slices.Clone(now)
	pin := func(i int) {
		pinned.Members[i] = Pinned(was[i].Set, was[i].Number)
		taken[i] = was[i]
	}
	for i := range taken {
		exceeds, err := c.exceeds(ctx, r, i, was[i], now[i], target)
		if err != nil {
			return r, err
		}
		if exceeds {
			pin(i)
		}
	}
	for {
		losers, err := c.losers(ctx, r, was, taken, target)
		if err != nil || losers == nil {
			return pinned, err
		}
		for _, i := range losers {
			pin(i)
		}
	}
}

// exceeds reports whether following the i-th member is impossible, or would add to target.
func (c *Unions) exceeds(
	ctx context.Context, r Recipe, i int, was, now *record.Version, target targetLoader,
) (bool, error) {
	if now == nil || now.Root == was.Root {
		return now == nil, nil
	}
	paths, err := c.trimmed(ctx, r, i, now)
	if errors.Is(err, ErrOverlap) {
		return true, nil
	}
	if err != nil {
		return false, err
	}
	wanted, err := target()
	if err != nil {
		return false, err
	}
	return paths.Minus(wanted).Len() > 0, nil
}

// losers returns the members that once had a path of target which none of taken has.
func (c *Unions) losers(
	ctx context.Context, r Recipe, was, taken []*record.Version, target targetLoader,
) (losers []int, _ error) {
	if slices.EqualFunc(was, taken, func(a, b *record.Version) bool { return a.Root == b.Root }) {
		return nil, nil
	}
	given, err := c.Paths(ctx, r, taken)
	if err != nil {
		return nil, err
	}
	wanted, err := target()
	if err != nil {
		return nil, err
	}
	missing := wanted.Minus(given)
	for i := range taken {
		if missing.Len() == 0 || taken[i].Root == was[i].Root {
			continue
		}
		had, err := c.trimmed(ctx, r, i, was[i])
		if err != nil {
			return nil, err
		}
		if missing.Intersect(had).Len() > 0 {
			losers = append(losers, i)
		}
	}
	return losers, nil
}
