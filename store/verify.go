package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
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

// Verify rehashes every node, decodes every blob against its set, rechecks every
// version id and tag, and makes every composed version again from its recipe.
// Each of expect is a version id, or at least its first 12 digits, and it is a
// problem if no version has it.
//
// Damage goes in the report. An error means that the check could not be made.
func (s *Store) Verify(ctx context.Context, expect ...string) (Report, error) {
	for _, id := range expect {
		if len(id) < minExpected || len(id) > 2*len(pathset.Hash{}) || !isIDPrefix(id) {
			return Report{}, hint.Add(fmt.Errorf("%q is not a version id", id),
				"give all 64 hexadecimal digits, or at least the first %d", minExpected)
		}
	}
	a, err := s.audit(ctx, nil)
	if err != nil {
		return Report{}, err
	}
	for _, id := range expect {
		a.expect(id)
	}
	return a.Report, nil
}

// An audit is a verification, and the headers that it has checked.
type audit struct {
	*Store
	Report
	histories []record.History      // in name order
	sound     map[pathset.Hash]bool // the hashes of the nodes that are whole all the way down
}

// audit checks the storage, all nodes, and the named sets with their members, or else all.
func (s *Store) audit(ctx context.Context, names []string) (*audit, error) {
	a := &audit{Store: s}
	// The headers come first, so that what writers add meanwhile only adds nodes.
	steps := []func(context.Context) error{
		func(ctx context.Context) error { return a.readHistories(ctx, names) },
		a.checkStorage,
		a.checkNodes,
		a.checkContents,
		a.checkRecipes,
	}
	for _, step := range steps {
		if err := a.note(step(ctx)); err != nil {
			return nil, err
		}
	}
	return a, nil
}

// trusted returns the histories of the named sets and their members, or else of
// all, if an audit finds nothing wrong.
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

func (a *audit) problem(format string, args ...any) {
	problem := fmt.Sprintf(format, args...)
	recent := a.Problems[max(0, len(a.Problems)-100):]
	if !slices.Contains(recent, problem) {
		a.Problems = append(a.Problems, problem)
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

func (a *audit) expect(id string) {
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

// readHistories reads and checks headers, all as they were at one moment.
func (a *audit) readHistories(ctx context.Context, names []string) error {
	sets, err := a.src.Sets(ctx, "")
	if err != nil {
		return err
	}
	unread := map[string]record.Set{}
	for _, set := range sets {
		unread[set.Name] = set
	}
	queue := slices.Sorted(maps.Keys(unread))
	if len(names) > 0 {
		queue = slices.Clone(names)
	}
	for _, name := range queue {
		if _, ok := unread[name]; !ok {
			return a.errNoSet(ctx, name)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		set, ok := unread[queue[0]]
		if !ok {
			continue
		}
		delete(unread, set.Name)
		h, err := a.readHistory(ctx, set)
		if a.note(err) != nil {
			return err
		}
		if len(names) > 0 {
			queue = append(queue, everMembers(h)...)
		}
	}
	slices.SortFunc(a.histories, func(a, b record.History) int { return strings.Compare(a.Name, b.Name) })
	return nil
}

func (a *audit) readHistory(ctx context.Context, set record.Set) (record.History, error) {
	a.Sets++
	if CheckName(set.Name) != nil || set.Head < 1 {
		return record.History{}, record.Damaged("the set %q has an invalid name or no versions", set.Name)
	}
	h, err := a.history(ctx, set)
	if err != nil {
		return h, err
	}
	a.Versions += len(h.Versions)
	for _, problem := range headerProblems(h) {
		a.problem("%s", problem)
	}
	h.Builds = map[int]record.Build{}
	previous := ""
	for _, v := range h.Versions {
		build, err := a.build(ctx, Version(v))
		if err != nil {
			return h, err
		}
		if build.Recipe == previous {
			build.Recipe = previous // one copy serves them all
		}
		previous = build.Recipe
		if Version(v).Composed() {
			h.Builds[v.Number] = build
		}
	}
	a.histories = append(a.histories, h)
	return h, nil
}

func (a *audit) checkStorage(ctx context.Context) error {
	problems, err := a.check(ctx)
	a.Problems = append(a.Problems, problems...)
	return err
}

func (a *audit) checkContents(ctx context.Context) (err error) {
	done := 0
	for _, h := range a.histories {
		parent := new(pathset.Set)
		for _, v := range h.Versions {
			a.options.Progress("checking versions", done, a.Versions)
			done++
			parent, err = a.checkContent(ctx, Version(v), parent)
			if err := cmp.Or(ctx.Err(), a.note(err)); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkContent returns the paths of v, or nil if they cannot be had. Parent is
// what it returned for the version before.
func (a *audit) checkContent(ctx context.Context, v Version, parent *pathset.Set) (*pathset.Set, error) {
	if !a.sound[v.Root] {
		return nil, record.Damaged("%s has damaged or missing nodes", v)
	}
	c, err := a.fetch(ctx, v)
	if err != nil {
		return nil, err
	}
	paths, err := c.paths()
	if err != nil {
		return nil, err
	}
	if v.Nested != 0 && !pack.Holds(c.blob, paths) { // otherwise the paths have come from it
		return paths, record.Damaged("the blob of %s does not hold its paths", v)
	}
	want := v.withContent(paths, c.blob, cmp.Or(parent, paths))
	if parent == nil {
		want.NewNodes = v.NewNodes
	}
	if v != want {
		return paths, record.Damaged("the counts in the header of %s are wrong", v)
	}
	return paths, nil
}
