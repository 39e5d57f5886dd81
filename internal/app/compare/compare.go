// Package compare prepares a diff of two operands, with all that a report on it needs.
package compare

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/pathset"
)

// A Comparison is two sides, and how they differ.
type Comparison struct {
	*diff.Diff
	Pattern string // if it is limited to one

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

// Limit keeps what lies under a pattern. Of several spellings it takes the first
// that has paths inside it. If none matches anything, a note says so: that is how
// people assert an absence, but it may also be a slip.
func (c *Comparison) Limit(ctx context.Context, spellings ...string) (err error) {
	whole := c.Diff
	c.Pattern = spellings[0]
	if c.Diff, err = whole.Under(c.Pattern); err != nil || !c.Empty() {
		return err
	}
	before, after, err := c.load(ctx)
	if err != nil {
		return err
	}
	for _, spelling := range spellings {
		if p := pattern.Of(spelling); p.CountInside(before)+p.CountInside(after) > 0 {
			c.Pattern = spelling
			c.Diff, err = whole.Under(spelling)
			return err
		}
	}
	p := pattern.Of(c.Pattern)
	_, overlapsBefore := p.Overlap(before)
	_, overlapsAfter := p.Overlap(after)
	if !overlapsBefore && !overlapsAfter {
		c.resolver.Note("--under %s matches nothing on either side; %s", p, suggest(p, before, after))
	}
	return nil
}

// suggest finds the first segment of a pattern that leads nowhere, and what is there instead.
func suggest(p pattern.Pattern, sets ...*pathset.Set) string {
	for depth := range p {
		var words []string
		for _, s := range sets {
			words = append(words, p[:depth].NextWords(s)...)
		}
		words = slices.Compact(slices.Sorted(slices.Values(words)))
		if slices.ContainsFunc(words, func(word string) bool { return p.Meets(depth, word) }) {
			continue
		}
		if closest := hint.Closest(p[depth], words); closest != "" {
			return fmt.Sprintf("did you mean %s?", slices.Concat(p[:depth], pattern.Pattern{closest}, p[depth+1:]))
		}
		return fmt.Sprintf("under %s/ there is only: %s", p[:depth], cmp.Or(hint.Some(words), "nothing"))
	}
	return "'registry show REF --tree' draws what there is"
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
