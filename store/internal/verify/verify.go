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
	// one, as they differ from those of the version after it.
	Delta    func(*nodes.Delta)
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
}

// A tail is the part of a set's history that is to be checked: all that follows the known versions.
type tail struct {
	record.Set
	known      int              // the number of versions before it
	versions   []record.Version // oldest first
	marks      []record.Mark
	hasUnknown bool // some version or mark is not known
}

// Check puts damage in the report. An error means that the check could not be made.
func Check(ctx context.Context, v *view.View, o Options) (Report, error) {
	c := &verifier{Options: o, view: v, sound: map[pathset.Hash]bool{}, assumed: map[record.Key]bool{}}
	for _, step := range []func(context.Context) error{
		c.checkHeaders, c.checkStorage, c.checkNodes, c.checkContents, c.checkRecipes, c.checkOperations,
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

// unknownVersions returns the versions that are to be checked, by set and oldest first.
func (c *verifier) unknownVersions() (versions []*record.Version) {
	for _, t := range c.tails {
		for i := range t.versions {
			versions = append(versions, &t.versions[i])
		}
	}
	return versions
}
