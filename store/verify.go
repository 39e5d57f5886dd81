package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pack"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A Report is the outcome of [Store.Verify].
type Report struct {
	Sets, Versions, Nodes int
	Problems              []string  // each names something that is damaged
	Expected              []Version // the versions that have an expected id
}

// minExpected is the fewest digits of an id that prove much: 48 bits.
const minExpected = 12

// Verify rehashes every node, decodes every blob against its set, and rechecks
// every version id and tag. Each of expect is a version id, or at least its
// first 12 digits, and it is a problem if no version has it.
//
// Damage goes in the report. An error means that the check could not be made.
func (s *Store) Verify(ctx context.Context, expect ...string) (Report, error) {
	for _, id := range expect {
		if len(id) < minExpected || len(id) > 2*len(pathset.Hash{}) || !isIDPrefix(id) {
			return Report{}, hint.Add(fmt.Errorf("%q is not a version id", id), "give all 64 hexadecimal digits, or at least the first %d", minExpected)
		}
	}
	a, err := s.audit(ctx, nil)
	if err != nil {
		return Report{}, err
	}
	for _, id := range expect {
		before := len(a.Expected)
		for _, h := range a.histories {
			for _, v := range h.Versions {
				if strings.HasPrefix(v.ID.String(), strings.ToLower(id)) {
					a.Expected = append(a.Expected, Version(v))
				}
			}
		}
		if len(a.Expected) == before {
			a.problem("no version has the expected id %s", id)
		}
	}
	return a.Report, nil
}

// An audit is a verification, and the headers that it has checked.
type audit struct {
	*Store
	Report
	histories []record.History
	sound     map[pathset.Hash]bool // the hashes of the nodes that are whole all the way down
}

// audit checks the storage, all nodes, and the named sets or else all.
func (s *Store) audit(ctx context.Context, names []string) (*audit, error) {
	a := &audit{Store: s}
	// The sets come first, so that what writers add meanwhile only adds nodes.
	sets, err := s.selectSets(ctx, names)
	if err := a.note(err); err != nil {
		return nil, err
	}
	problems, err := s.check(ctx)
	if a.Problems = append(a.Problems, problems...); a.note(err) != nil {
		return nil, err
	}
	if len(sets) > 0 {
		if err := a.note(a.checkNodes(ctx)); err != nil {
			return nil, err
		}
	}
	total := 0
	for _, set := range sets {
		total += set.Head
	}
	for _, set := range sets {
		if err := a.note(a.checkSet(ctx, set, total)); err != nil {
			return nil, err
		}
	}
	return a, nil
}

// trusted returns the histories of the named sets, or else of all, if an audit
// finds nothing wrong.
func (s *Store) trusted(ctx context.Context, names []string) ([]record.History, error) {
	a, err := s.audit(ctx, names)
	if err == nil && len(a.Problems) > 0 {
		err = record.Damaged("%s", a.Problems[0])
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.name, err)
	}
	return a.histories, nil
}

func (r reader) selectSets(ctx context.Context, names []string) (sets []record.Set, err error) {
	if len(names) == 0 {
		return r.src.Sets(ctx, "")
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		set, err := r.set(ctx, name)
		if err != nil {
			return nil, err
		}
		sets = append(sets, set)
	}
	return sets, nil
}

func (a *audit) problem(format string, args ...any) {
	if p := fmt.Sprintf(format, args...); !slices.Contains(a.Problems[max(0, len(a.Problems)-100):], p) {
		a.Problems = append(a.Problems, p)
	}
}

// note records err if it is damage, and otherwise returns it.
func (a *audit) note(err error) error {
	if !errors.Is(err, ErrDamaged) {
		return err
	}
	a.problem("%s", record.Problem(err))
	return nil
}

func (a *audit) checkSet(ctx context.Context, set record.Set, total int) error {
	a.Sets++
	if CheckName(set.Name) != nil || set.Head < 1 {
		return record.Damaged("the set %q has an invalid name or no versions", set.Name)
	}
	versions, err := a.versions(ctx, set.Name, set.Head, 1)
	if err != nil {
		return fmt.Errorf("set %s: %w", set.Name, err)
	}
	h := record.History{Set: set}
	parent, parentPaths := Version{}, new(pathset.Set)
	for _, v := range slices.Backward(versions) {
		a.options.Progress("checking versions", a.Versions, total)
		a.Versions++
		if err := ctx.Err(); err != nil {
			return err
		}
		a.checkHeader(v, parent)
		if parentPaths, err = a.checkContent(ctx, v, parentPaths); a.note(err) != nil {
			return err
		}
		parent, h.Versions = v, append(h.Versions, record.Version(v))
	}
	if h.MarkList, err = a.src.Marks(ctx, set); err != nil {
		return fmt.Errorf("the tags of %s: %w", set.Name, err)
	}
	a.checkMarks(h)
	a.histories = append(a.histories, h)
	return nil
}

func (a *audit) checkHeader(v, parent Version) {
	switch {
	case record.Version(v).Sum(parent.ID) != v.ID:
		a.problem("%s does not match its id: its author, message, dates, content or parent was altered", v)
	case v.Date.Before(parent.Date):
		a.problem("%s is dated before its parent", v)
	case checkText("author", v.Author) != nil || checkText("message", v.Message) != nil:
		a.problem("%s has an invalid author or message", v)
	}
}

// checkContent returns the paths of v, or nil if they cannot be had. Parent is
// what it returned for the version before.
func (a *audit) checkContent(ctx context.Context, v Version, parent *pathset.Set) (*pathset.Set, error) {
	if !a.sound[v.Root] {
		return nil, record.Damaged("%s has damaged or missing nodes", v)
	}
	blob, err := a.blob(ctx, v)
	if err != nil {
		return nil, err
	}
	paths, err := a.load(ctx, v)
	if err != nil {
		return nil, err
	}
	if v.Nested != 0 && !pack.Holds(blob, paths) { // otherwise load has just proved it
		return paths, record.Damaged("the blob of %s does not hold its paths", v)
	}
	if parent != nil && v != v.withContent(paths, blob, parent) || paths.Outermost().Len() != v.Paths-v.Nested {
		return paths, record.Damaged("the counts in the header of %s are wrong", v)
	}
	return paths, nil
}

func (a *audit) checkMarks(h record.History) {
	if len(h.MarkList) != h.Marks {
		a.problem("%s has %d tag moves on record and should have %d", h.Name, len(h.MarkList), h.Marks)
	}
	latest := map[string]record.Mark{}
	for _, m := range h.MarkList {
		valid := (m.Tag == record.RetiredTag || checkTag(m.Tag) == nil) && checkText("author", m.Author) == nil && m.Version <= h.Head
		if !valid || m.Sum(latest[m.Tag].ID) != m.ID {
			a.problem("a move of the tag %q of %s was altered", m.Tag, h.Name)
		}
		latest[m.Tag] = m
	}
	if h.Retired != (latest[record.RetiredTag].Version != 0) {
		a.problem("whether %s is retired does not match its history", h.Name)
	}
}
