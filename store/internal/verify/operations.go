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

// An operationPage is some operations in a row that are read at once.
type operationPage struct{ first, last int }

// operationPages divides all operations into pages, the newest first.
func (c *verifier) operationPages(ctx context.Context, latest int) (pages []operationPage, _ error) {
	for last := latest; last >= 0; {
		first, err := c.view.PageStart(ctx, 0, last)
		if err != nil {
			return nil, err
		}
		pages, last = append(pages, operationPage{first, last}), first-1
	}
	return pages, nil
}

// checkOperations checks the chain of operations, and that their steps cover the
// history of each set exactly once and in order.
func (c *verifier) checkOperations(ctx context.Context) error {
	moment, err := c.view.Moment(ctx)
	if err != nil || !c.Operations || moment.Log != record.LogKept {
		return err
	}
	var previous pathset.Hash
	covered := map[string]record.Counts{}
	pages, err := c.operationPages(ctx, moment.Op)
	if err != nil {
		return err
	}
	for _, page := range slices.Backward(pages) {
		operations, err := c.view.Operations(ctx, page.first, page.last)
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
