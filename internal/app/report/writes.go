package report

import (
	"fmt"
	"slices"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/base/phrase"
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

// Imported reports each set of an import that is new or has changed.
func (p *Printer) Imported(result contract.Imported) {
	changed := slices.DeleteFunc(slices.Clone(result.Sets), func(o contract.Outcome) bool { return !o.Changed })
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
	p.Table("", "llrrr", rows)
	p.Rebuilt(result.Aftermath)
	p.Linef("%s: %s new, %s changed, %s unchanged", phrase.Count(len(result.Sets), "set"),
		phrase.Number(created), phrase.Number(len(changed)-created), phrase.Number(len(result.Sets)-len(changed)))
	p.DryRun(result.DryRun)
}

// DryRun ends the report of a dry run, if it is one.
func (p *Printer) DryRun(is bool) {
	if is {
		p.Linef("dry run: nothing was changed")
	}
}

// Pulled reports what a pull did to each set.
func (p *Printer) Pulled(sets []contract.Pulled) {
	for _, set := range sets {
		copied := max(set.Before, set.Source)
		var text string
		switch {
		case set.Source == 0:
			text = fmt.Sprintf("rebuilt, at v%d", set.After)
		case set.Before == 0:
			text = fmt.Sprintf("new, at v%d", copied)
		case copied > set.Before:
			text = fmt.Sprintf("v%d to v%d", set.Before, copied)
		case copied > set.Source:
			text = fmt.Sprintf("at v%d, ahead of the source's v%d", copied, set.Source)
		default:
			text = fmt.Sprintf("up to date at v%d", copied)
		}
		if set.Moves > 0 {
			text += ", with " + phrase.Count(set.Moves, "tag move")
		}
		if set.Source > 0 && set.After > copied {
			text += fmt.Sprintf(", then rebuilt as v%d", set.After)
		}
		p.Linef("%s: %s", set.Set, text)
	}
}
