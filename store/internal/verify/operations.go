package verify

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// operationsPerBatch bounds the steps that are in memory at once.
const operationsPerBatch = 4096

// checkOperations checks the chain of operations, and that their steps cover the
// history of each set exactly once and in order.
func (c *verifier) checkOperations(ctx context.Context) error {
	moment, err := c.view.Moment(ctx)
	if err != nil || !c.Operations || moment.Log != record.LogKept {
		return err
	}
	var previous pathset.Hash
	covered := map[string]record.Counts{}
	for first := 0; first <= moment.Op; first += operationsPerBatch {
		operations, err := c.view.Operations(ctx, first, min(moment.Op, first+operationsPerBatch-1))
		if err != nil {
			return err
		}
		for _, o := range operations {
			c.checkOperation(o, previous, covered)
			previous = o.ID
		}
	}
	for _, set := range c.Options.Sets {
		if counts := covered[set.Name]; counts != set.Counts() {
			c.problem("the operations account for %s of %s, which has %s: an operation was removed or altered",
				describe(counts), set.Name, describe(set.Counts()))
		}
		delete(covered, set.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(covered)) {
		c.problem("an operation has changed the set %q, which is not there", name)
	}
	return nil
}

func (c *verifier) checkOperation(o record.Operation, previous pathset.Hash, covered map[string]record.Counts) {
	isAltered := o.Sum(previous) != o.ID
	if o.Number == 0 { // which has no id
		isAltered = slices.ContainsFunc(o.Steps, func(s record.Step) bool { return s.Edited })
	}
	if isAltered {
		c.problem("op:%d does not match its id: it, or what it has changed, was altered", o.Number)
	}
	for _, step := range o.Steps {
		if step.Before != covered[step.Set] {
			c.problem("op:%d found %s of %s, but the operations before it account for %s",
				o.Number, describe(step.Before), step.Set, describe(covered[step.Set]))
		}
		covered[step.Set] = step.After
	}
}

func describe(c record.Counts) string {
	return fmt.Sprintf("%s and %s", phrase.Count(c.Versions, "version"), phrase.Count(c.Marks, "tag move"))
}
