// Package verify rechecks what a registry or a bundle holds: all of it, or only
// what a mirror does not have yet.
package verify

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// Options say what to check.
type Options struct {
	Sets []record.Set
	// Known, unless nil, has the history that was verified before, by set. What lies
	// within it is not looked at, so the cost follows what is new.
	Known map[string]Known
	// Storage, unless nil, lists the damage that only the source itself can see.
	// With it, every node is checked, and not only those of the unknown versions.
	Storage    func(context.Context) ([]string, error)
	Operations bool // check the operations too; Sets must then hold every set
	// Delta, unless nil, gets each version's nodes: by set, and newest first within
	// one, as they differ from those of the version after it. It may leave out nodes that it has had.
	Delta    func(*nodes.Delta) error
	Progress func(stage string, done, total int)
}

// Known is the part of a set's history that need not be checked.
type Known struct {
	Versions int                   // how many of the set's first versions
	Marks    map[pathset.Hash]bool // by id
}

// A Report is the outcome of a check.
type Report struct {
	Sets, Versions, Nodes int
	Problems              []string
	// Assumed are the known versions that the check has built on. It proves nothing
	// unless their headers are the same where they are known.
	Assumed []record.Key
}

type verifier struct {
	Options
	Report
	view    *view.View
	tails   []tail                // of the sets whose headers could be read
	sound   map[pathset.Hash]bool // the hashes of the nodes that are whole all the way down
	assumed map[record.Key]bool

	byName map[string]*tail
	unions *recipe.Unions
	passed map[pathset.Hash]bool // the contentKey of each version whose content has been found right
	done   int                   // how many versions have had their content checked
}

// A tail is the part of a set's history that is to be checked: all that follows the known versions.
type tail struct {
	record.Set
	known      int // the number of versions before it
	marks      []record.Mark
	hasUnknown bool // some version or mark is not known
}

// Check puts damage in the report. An error means that the check could not be made.
func Check(ctx context.Context, v *view.View, o Options) (Report, error) {
	c := &verifier{Options: o, view: v, sound: map[pathset.Hash]bool{}, assumed: map[record.Key]bool{}}
	c.byName, c.unions, c.passed = map[string]*tail{}, recipe.NewUnions(v), map[pathset.Hash]bool{}
	for _, step := range []func(context.Context) error{
		c.checkHeaders, c.checkStorage, c.checkNodes, c.checkVersions, c.checkOperations,
	} {
		if err := c.noteDamage(step(ctx)); err != nil {
			return Report{}, err
		}
	}
	c.Assumed = slices.Collect(maps.Keys(c.assumed))
	return c.Report, nil
}

// problem adds one to the report, unless it repeats a recent one.
func (c *verifier) problem(format string, args ...any) {
	problem := fmt.Sprintf(format, args...)
	recent := c.Problems[max(0, len(c.Problems)-100):]
	if !slices.Contains(recent, problem) {
		c.Problems = append(c.Problems, problem)
	}
}

// noteDamage records err if it is damage, and otherwise returns it.
func (c *verifier) noteDamage(err error) error {
	if !errors.Is(err, record.ErrDamaged) {
		return err
	}
	c.problem("%s", record.Problem(err))
	return nil
}

// unlessDamage is for the error of a batch that only reads ahead. Any damage is met
// again when its record is read alone, and is then reported by name.
func unlessDamage(err error) error {
	if errors.Is(err, record.ErrDamaged) {
		return nil
	}
	return err
}

// assume notes that the check builds on a version, if that is among the known ones.
func (c *verifier) assume(key record.Key) {
	if 1 <= key.Number && key.Number <= c.Known[key.Set].Versions {
		c.assumed[key] = true
	}
}

func (c *verifier) checkStorage(ctx context.Context) error {
	if c.Storage == nil {
		return nil
	}
	problems, err := c.Storage(ctx)
	c.Problems = append(c.Problems, problems...)
	return err
}

// inBatches calls check with some of the tails at a time, and with their versions by set and oldest first.
func (c *verifier) inBatches(ctx context.Context, check func([]tail, []*record.Version) error) error {
	sets := make([]record.Set, len(c.tails))
	for i, t := range c.tails {
		sets[i] = t.Set
	}
	spans := c.spansToCheck(sets)
	for start, end := range c.view.SpanBatches(spans) {
		if err := c.view.FetchSpans(ctx, spans[start:end]...); unlessDamage(err) != nil {
			return err
		}
		var keys []record.Key
		for _, t := range c.tails[start:end] {
			for number := t.known + 1; number <= t.Head; number++ {
				keys = append(keys, record.Key{Set: t.Name, Number: number})
			}
		}
		versions, err := c.view.Versions(ctx, keys...)
		if err == nil {
			err = check(c.tails[start:end], versions)
		}
		if err := c.noteDamage(err); err != nil {
			return err
		}
	}
	return nil
}

// spansToCheck returns the unknown versions of each set, with the version before them.
func (c *verifier) spansToCheck(sets []record.Set) (spans []record.Span) {
	for _, set := range sets {
		spans = append(spans, record.Span{Set: set.Name, First: c.Known[set.Name].Versions, Last: set.Head})
	}
	return spans
}

// checkVersions checks the content and the recipe of each unknown version.
func (c *verifier) checkVersions(ctx context.Context) error {
	for i, t := range c.tails {
		c.byName[t.Name] = &c.tails[i]
	}
	if !slices.ContainsFunc(c.tails, func(t tail) bool { return t.hasUnknown }) {
		return nil
	}
	return c.inBatches(ctx, func(tails []tail, versions []*record.Version) error {
		if err := c.noteDamage(c.checkContents(ctx, tails)); err != nil {
			return err
		}
		return c.checkRecipes(ctx, tails, versions)
	})
}
