// Package compare turns the arguments of a diff into a plan, with all that a report on it needs.
package compare

import (
	"context"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/operand"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Comparison is two versions or files, and how they differ.
type Comparison struct {
	Plan  *plan.Plan
	Delta *plan.Delta
	Diff  *diff.Diff

	resolver      *operand.Resolver
	before, after operand.Operand
}

// Operands compares the two versions or files that the request names.
func (r Request) Operands(ctx context.Context) (_ *Comparison, err error) {
	c := &Comparison{resolver: r.Resolver}
	if c.before, c.after, err = r.unions(ctx); err != nil {
		return nil, err
	}
	if c.Diff, err = c.whole(ctx); err != nil {
		return nil, err
	}
	if r.Spellings != nil {
		if r.Options.Under, err = c.limit(ctx, r); err != nil {
			return nil, err
		}
	}
	oldSide, before, err := c.sideOf(c.before)
	if err != nil {
		return nil, err
	}
	newSide, after, err := c.sideOf(c.after)
	if err != nil {
		return nil, err
	}
	c.Plan, c.Delta, err = plan.OfDiff(r.scope(oldSide, newSide), before, after, c.Diff)
	return c, err
}

// sideOf returns the side of a plan that holds an operand, and the operand's version there.
func (c *Comparison) sideOf(o operand.Operand) (plan.Side, store.Version, error) {
	if !o.Stored() {
		side, version := plan.File(o.File, o.Content.Set)
		return side, version, nil
	}
	s, err := c.resolver.Open()
	return plan.Snapshot(o.Version.Set, s), o.Version, err
}

// RetiredSet returns the name of the new side's set if that set is retired now, and else "".
func (c *Comparison) RetiredSet(ctx context.Context) (string, error) {
	if !c.after.Stored() {
		return "", nil
	}
	s, err := c.resolver.Open()
	if err != nil {
		return "", err
	}
	isRetired, err := s.Retired(ctx, c.after.Version.Set)
	if !isRetired {
		return "", err
	}
	return c.after.Version.Set, nil
}

func (c *Comparison) isStored() bool { return c.before.Stored() && c.after.Stored() }

// whole returns the diff of the two sides. For two large versions, the diff reads only the nodes that it
// needs.
func (c *Comparison) whole(ctx context.Context) (*diff.Diff, error) {
	if !c.isStored() {
		before, after, err := c.paths(ctx)
		if err != nil {
			return nil, err
		}
		return diff.Sets(before, after), nil
	}
	if c.resolver.Input.Reroots() {
		return nil, errRerooted
	}
	s, err := c.resolver.Open()
	if err != nil {
		return nil, err
	}
	return s.Diff(ctx, c.before.Version, c.after.Version)
}

func (c *Comparison) paths(ctx context.Context) (before, after *pathset.Set, err error) {
	if before, err = c.resolver.Paths(ctx, c.before); err != nil {
		return nil, nil, err
	}
	after, err = c.resolver.Paths(ctx, c.after)
	return before, after, err
}

// limit keeps what lies under the request's pattern, and returns its spelling; see [Request.chooseSpelling].
func (c *Comparison) limit(ctx context.Context, r Request) (under pattern.Pattern, err error) {
	whole := c.Diff
	if c.Diff, err = whole.Under(r.Spellings[0].String()); err != nil || !c.Diff.Empty() {
		return r.Spellings[0], err
	}
	before, after, err := c.paths(ctx)
	if err != nil {
		return nil, err
	}
	if under, err = r.chooseSpelling(pattern.Among(before, after)); err != nil {
		return nil, err
	}
	c.Diff, err = whole.Under(under.String())
	return under, err
}

// Subjects describes the two sides.
func (c *Comparison) Subjects() (before, after contract.Subject, err error) {
	if before, err = c.before.Subject(); err != nil {
		return before, after, err
	}
	after, err = c.after.Subject()
	return before, after, err
}

// Between returns the versions after the older side and before the newer, if both
// are of one set, oldest first.
func (c *Comparison) Between(ctx context.Context) (between []contract.Subject, _ error) {
	older, newer := c.before.Version, c.after.Version
	if !c.isStored() || older.Set != newer.Set {
		return nil, nil
	}
	if older.Number > newer.Number {
		older, newer = newer, older
	}
	s, err := c.resolver.Open()
	if err != nil {
		return nil, err
	}
	for v, err := range s.Log(ctx, newer) {
		if err != nil {
			return nil, err
		}
		if v.Number <= older.Number {
			break
		}
		if v.Number < newer.Number {
			between = append(between, contract.Describe(v))
		}
	}
	slices.Reverse(between)
	return between, nil
}
