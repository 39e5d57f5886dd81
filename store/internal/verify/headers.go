package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// BrokenSeal says what is wrong with a set that does not match its seal.
func BrokenSeal(set string) string {
	return fmt.Sprintf("set %s does not match its seal: its name, state, tags or newest history was altered", set)
}

// Headers lists the damage that shows in one history without reading any content.
func Headers(h record.History) []string {
	problems := versionProblems(h.Versions, record.Version{})
	anchorHolds := func(m record.Mark, number int) bool { return m.Anchor == h.Versions[number-1].ID }
	return append(problems, setProblems(h.Set, h.Latest(), h.MarkList, anchorHolds)...)
}

func (c *verifier) checkHeaders(ctx context.Context) error {
	for start, end := range c.view.SpanBatches(c.spansToCheck(c.Options.Sets)) {
		if err := c.noteDamage(c.checkHeadersOf(ctx, c.Options.Sets[start:end])); err != nil {
			return err
		}
	}
	return nil
}

func (c *verifier) checkHeadersOf(ctx context.Context, sets []record.Set) error {
	err := errors.Join(unlessDamage(c.view.FetchSpans(ctx, c.spansToCheck(sets)...)),
		unlessDamage(c.view.FetchMarks(ctx, sets...)))
	if err != nil {
		return err
	}
	first := len(c.tails)
	for _, set := range sets {
		c.Report.Sets++
		t, err := c.readTail(ctx, set)
		if err == nil {
			c.tails = append(c.tails, t)
			c.Versions += max(0, t.Head-t.known)
		} else if c.noteDamage(err) != nil {
			return err
		}
	}
	return c.checkChains(ctx, c.tails[first:])
}

func (c *verifier) readTail(ctx context.Context, set record.Set) (t tail, err error) {
	if record.CheckSetName(set.Name) != nil || set.Head < 1 {
		return t, record.Damaged("the set %q has an invalid name or no versions", set.Name)
	}
	known := c.Known[set.Name]
	t = tail{Set: set, known: known.Versions}
	if _, err = c.view.Span(ctx, set.Name, t.known+1, set.Head); err != nil {
		return t, fmt.Errorf("set %s: %w", set.Name, err)
	}
	if t.marks, err = c.view.Marks(ctx, set); err != nil {
		return t, fmt.Errorf("the tags of %s: %w", set.Name, err)
	}
	isNew := func(m record.Mark) bool { return !known.Marks[m.ID] }
	t.hasUnknown = t.Head > t.known || slices.ContainsFunc(t.marks, isNew)
	return t, nil
}

// checkChains checks the ids of versions and marks, and the seals over them.
func (c *verifier) checkChains(ctx context.Context, tails []tail) error {
	anchors, err := c.readAnchors(ctx, tails)
	if err != nil {
		return err
	}
	for _, t := range tails {
		ends, err := c.view.Versions(ctx, record.Key{Set: t.Name, Number: t.known}, record.Key{Set: t.Name, Number: t.Head})
		if err != nil {
			return err
		}
		if t.hasUnknown {
			c.assume(ends[0].Key())
		}
		anchorHolds := func(m record.Mark, number int) bool {
			return c.Known[t.Name].Marks[m.ID] || m.Anchor == anchors[record.Key{Set: t.Name, Number: number}]
		}
		versions, err := c.view.Span(ctx, t.Name, t.known+1, t.Head)
		if err != nil {
			return err
		}
		problems := versionProblems(versions, *ends[0])
		for _, problem := range append(problems, setProblems(t.Set, *ends[1], t.marks, anchorHolds)...) {
			c.problem("%s", problem)
		}
	}
	return nil
}

// readAnchors returns the ids of the versions that the unknown marks name, or named before.
func (c *verifier) readAnchors(ctx context.Context, tails []tail) (map[record.Key]pathset.Hash, error) {
	var keys []record.Key
	for _, t := range tails {
		before := map[string]int{}
		for _, m := range t.marks {
			number := cmp.Or(m.Version, before[m.Tag])
			if !c.Known[t.Name].Marks[m.ID] && 1 <= number && number <= t.Head {
				keys = append(keys, record.Key{Set: t.Name, Number: number})
			}
			before[m.Tag] = m.Version
		}
	}
	versions, err := c.view.Versions(ctx, keys...)
	ids := map[record.Key]pathset.Hash{}
	for _, v := range versions {
		ids[v.Key()] = v.ID
		c.assume(v.Key())
	}
	return ids, err
}

// versionProblems checks the versions that follow parent.
func versionProblems(versions []record.Version, parent record.Version) (problems []string) {
	for _, v := range versions {
		if problem := versionProblem(v, parent); problem != "" {
			problems = append(problems, v.String()+" "+problem)
		}
		parent = v
	}
	return problems
}

func versionProblem(v, parent record.Version) string {
	switch {
	case v.Sum(parent.ID) != v.ID:
		return "does not match its id: its author, message, dates, content or parent was altered"
	case v.Date.Before(parent.Date):
		return "is dated before its parent"
	case record.CheckText("author", v.Author) != nil || record.CheckText("message", v.Message) != nil:
		return "has an invalid author or message"
	}
	return ""
}

// An anchorTest reports whether a mark is anchored to the version with the given number.
type anchorTest func(m record.Mark, number int) bool

// setProblems checks a set's marks and its seal.
func setProblems(set record.Set, head record.Version, marks []record.Mark, holds anchorTest) (problems []string) {
	if len(marks) != set.Marks {
		problems = append(problems,
			fmt.Sprintf("%s has %d tag moves on record and should have %d", set.Name, len(marks), set.Marks))
	}
	latest := map[string]record.Mark{}
	for _, m := range marks {
		if !isSoundMark(set, m, latest[m.Tag], holds) {
			problems = append(problems,
				fmt.Sprintf("a move of the tag %q of %s was altered, or belongs to another set", m.Tag, set.Name))
		}
		latest[m.Tag] = m
	}
	if set.Retired != record.IsRetired(marks) {
		problems = append(problems, fmt.Sprintf("whether %s is retired does not match its history", set.Name))
	}
	if !set.MatchesSeal(head.ID, marks) {
		problems = append(problems, BrokenSeal(set.Name))
	}
	return problems
}

func isSoundMark(set record.Set, m, previous record.Mark, holds anchorTest) bool {
	isFirstUse := previous == record.Mark{}
	if isFirstUse && m.Tag != record.RetiredTag && record.CheckTagName(m.Tag) != nil {
		return false
	}
	if record.CheckText("author", m.Author) != nil || record.CheckText("message", m.Message) != nil {
		return false
	}
	anchored := cmp.Or(m.Version, previous.Version)
	if anchored < 1 || anchored > set.Head {
		return false
	}
	predatesAnchors := m.Anchor == pathset.Hash{}
	return m.Sum(previous.ID) == m.ID && (predatesAnchors || holds(m, anchored))
}
