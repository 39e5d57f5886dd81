package report

import (
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/pathset"
)

// Version returns "v3", or for zero "deleted", which is where a tag then points.
func Version(number int) string {
	if number == 0 {
		return "deleted"
	}
	return fmt.Sprint("v", number)
}

// Written reports a write to one set.
func (p *Printer) Written(o contract.Outcome, dryRun bool) {
	switch {
	case !o.Changed:
		p.Linef("no change: still %s %s", o.Name(), o.ShortID())
	case dryRun:
		p.Linef("dry run: would record %s: %s", o.Name(), figures(o))
	default:
		p.Linef("%s %s: %s", o.Name(), o.ShortID(), figures(o))
	}
}

func figures(o contract.Outcome) string {
	return fmt.Sprintf("%s (%s), %s",
		phrase.Count(o.Paths, "path"), phrase.Delta(o.Added, o.Removed), phrase.Count(o.BlobBytes, "blob byte"))
}

// rebuiltShown is how many rebuilt sets get a line of their own.
const rebuiltShown = 5

// Rebuilt reports the composed sets that followed a write, the most changed first.
func (p *Printer) Rebuilt(a contract.Aftermath) {
	if len(a.Rebuilt) == 0 {
		return
	}
	verb := "rebuilt"
	if a.DryRun {
		verb = "would rebuild"
	}
	p.Linef("%s %s:", verb, phrase.Count(len(a.Rebuilt), "composed set"))
	sets := slices.Clone(a.Rebuilt)
	slices.SortStableFunc(sets, func(a, b contract.Outcome) int { return b.Added + b.Removed - a.Added - a.Removed })
	p.Table("  ", "lrrr", outcomeRows(sets[:min(len(sets), rebuiltShown)]))
	if more := len(sets) - rebuiltShown; more > 0 {
		p.Linef("  and %s more, none changed more; --format json lists them", phrase.Number(more))
	}
}

func outcomeRows(outcomes []contract.Outcome) (rows [][]string) {
	for _, o := range outcomes {
		rows = append(rows, []string{
			o.Name(), phrase.Count(o.Paths, "path"), phrase.Delta(o.Added, o.Removed), phrase.Count(o.BlobBytes, "blob byte"),
		})
	}
	return rows
}

// Recorded ends the report of a write with its operation.
func (p *Printer) Recorded(a contract.Aftermath) {
	switch {
	case a.DryRun:
		p.Linef("dry run: nothing was changed; planned against op:%d", a.BaseOp)
	case a.Op > 0:
		p.Linef("recorded as op:%d", a.Op)
	}
}

// rowsShown is how many sets of one kind get a line of their own.
const rowsShown = 10

// someRows writes the first few rows, and counts the rest.
func (p *Printer) someRows(sides string, rows [][]string, rest string) {
	if len(rows) <= rowsShown+1 {
		p.Table("", sides, rows)
		return
	}
	p.Table("", sides, rows[:rowsShown])
	p.Linef("and %s more %s; --format json lists them", phrase.Number(len(rows)-rowsShown), rest)
}

// changedSets writes the sets that are new or have changed, and returns a line that counts them.
func (p *Printer) changedSets(sets []contract.Outcome) (totals string) {
	changed := slices.DeleteFunc(slices.Clone(sets), func(o contract.Outcome) bool { return !o.Changed })
	if len(changed) > rowsShown+1 { // a change to what was there matters more than a new set
		weight := func(o contract.Outcome) int { return min(o.Version-1, 1)*pathset.MaxPaths*2 + o.Added + o.Removed }
		slices.SortStableFunc(changed, func(a, b contract.Outcome) int { return weight(b) - weight(a) })
	}
	rows, created := outcomeRows(changed), 0
	for i, o := range changed {
		what := "changed"
		switch {
		case o.Version == 1:
			what = "new"
			created++
		case o.Added+o.Removed == 0:
			what = "redefined"
		}
		rows[i] = append([]string{what}, rows[i]...)
	}
	p.someRows("llrrr", rows, "that are new or changed")
	return fmt.Sprintf("%s: %s new, %s changed, %s unchanged", phrase.Count(len(sets), "set"),
		phrase.Number(created), phrase.Number(len(changed)-created), phrase.Number(len(sets)-len(changed)))
}

// namesShown is how many names a line about a kind of set has.
const namesShown = 30

func (p *Printer) names(what string, names []string) {
	switch {
	case len(names) > namesShown+1:
		p.Linef("%s: %s; --format json lists them", what, phrase.Some(names, namesShown))
	case len(names) > 0:
		p.Linef("%s: %s", what, strings.Join(names, ", "))
	}
}

// Moved writes where each of some tags now points.
func (p *Printer) Moved(tags []contract.Tag) {
	var rows [][]string
	for _, tag := range tags {
		rows = append(rows, []string{fmt.Sprintf("%s@%s is %s", tag.Set, tag.Tag, Version(tag.Version))})
	}
	p.someRows("l", rows, "tags")
}

// Changed reports an undo, or a write to a selection.
func (p *Printer) Changed(result contract.Changed) {
	totals := p.changedSets(result.Sets)
	p.Moved(result.Tags)
	p.names("retired", result.Retired)
	p.names("brought back", result.Revived)
	p.Rebuilt(result.Aftermath)
	if len(result.Sets) > 1 || len(result.Sets) == 1 && !result.Sets[0].Changed {
		p.Linef("%s", totals)
	}
	p.Recorded(result.Aftermath)
}
