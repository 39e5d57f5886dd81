// Package compare prepares a diff of two operands, with all that a report on it needs.
package compare

import (
	"context"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/gate"
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/pathset"
)

// A Comparison is two sides, and how they differ.
type Comparison struct {
	*diff.Diff
	Pattern pattern.Pattern // if it is limited to one

	resolver      *operand.Resolver
	before, after operand.Operand
}

// New compares what the arguments of a diff name.
func New(ctx context.Context, r *operand.Resolver, words []string) (_ *Comparison, err error) {
	c := &Comparison{resolver: r}
	if c.before, c.after, err = r.Sides(ctx, words); err != nil {
		return nil, err
	}
	if !c.isStored() {
		before, after, err := c.load(ctx)
		if err != nil {
			return nil, err
		}
		c.Diff = diff.Sets(before, after)
		return c, nil
	}
	if r.Input.Reroots() {
		return nil, hint.New("in a diff, --prefix and --strip-prefix apply only to files", "drop them")
	}
	s, err := r.Open()
	if err != nil {
		return nil, err
	}
	c.Diff, err = s.Diff(ctx, c.before.Version, c.after.Version)
	return c, err
}

func (c *Comparison) isStored() bool { return c.before.Stored() && c.after.Stored() }

func (c *Comparison) load(ctx context.Context) (before, after *pathset.Set, err error) {
	if before, err = c.resolver.Paths(ctx, c.before); err != nil {
		return nil, nil, err
	}
	after, err = c.resolver.Paths(ctx, c.after)
	return before, after, err
}

// Subjects describes the two sides.
func (c *Comparison) Subjects() (before, after contract.Subject, err error) {
	if before, err = c.before.Subject(); err != nil {
		return before, after, err
	}
	after, err = c.after.Subject()
	return before, after, err
}

// Check puts the comparison to a gate.
func (c *Comparison) Check(ctx context.Context, g gate.Gate) (notes []string, _ error) {
	check, err := g.Start(func(yield func(*pathset.Set, error) bool) {
		_ = yield(c.resolver.Paths(ctx, c.before)) && yield(c.resolver.Paths(ctx, c.after))
	})
	if err != nil {
		return nil, err
	}
	if !g.GuardsAccess() {
		return check.Finish()
	}
	access, undetermined := c.Access()
	if err := check.Access("", access, undetermined, c.Pattern); err != nil {
		return nil, err
	}
	return check.Finish()
}

// IsOfManifests reports whether both sides are the union of a manifest's certificates.
func (c *Comparison) IsOfManifests() bool {
	return c.before.Content.IsManifest && c.after.Content.IsManifest
}

// CheckRead fails if a side is a directory with paths in its subdirectories.
func (c *Comparison) CheckRead() error {
	return source.ErrSkipped(slices.Concat(c.before.Content.Skipped, c.after.Content.Skipped))
}

// Limit keeps what lies under a pattern; see [chooseSpelling].
func (c *Comparison) Limit(ctx context.Context, spellings ...pattern.Pattern) (err error) {
	whole := c.Diff
	c.Pattern = spellings[0]
	if c.Diff, err = whole.Under(c.Pattern.String()); err != nil || !c.Empty() {
		return err
	}
	before, after, err := c.load(ctx)
	if err != nil {
		return err
	}
	if c.Pattern, err = chooseSpelling(spellings, pattern.Among(before, after), c.resolver.Note); err != nil {
		return err
	}
	c.Diff, err = whole.Under(c.Pattern.String())
	return err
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
