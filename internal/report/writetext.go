package report

import (
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
	"example.com/registry/pathset"
)

// versionName returns "v3", or for zero "deleted", which is where a tag then points.
func versionName(number int) string {
	if number == 0 {
		return "deleted"
	}
	return fmt.Sprint("v", number)
}

// text writes all that a write has done. What does not apply to it is empty.
func (w Write) text(p *Printer) {
	w.opening().text(p)
	p.textTraffic(newTrafficReport(w.Replayed.Traffic(), w.All))
	if w.Undone.Number > 0 {
		undone := contract.DescribeOperation(w.Undone)
		p.Linef("undoing op:%d, by %s", undone.Op, phrase.Printable(undone.Author+": "+summarise(undone)))
	}
	sets, totals := contract.Outcomes(w.Sets), ""
	retired, revived := w.Plan.Retirements()
	switch {
	case w.Shape == OneSet && retired == nil:
		w.oneSet(p)
	case w.Shape == Retirement && len(sets) == 0 && len(retired) < 2:
		p.Linef("%s %s", w.Subject.Set, w.retirement())
		retired, revived = nil, nil
	case w.Shape == Pull:
		p.pulled(contract.DescribePull(w.Pulled))
		retired, revived = nil, nil
	case w.Plan.IsEmpty() && len(sets) == 0 && len(w.Plan.Tags()) == 0:
		p.Linef("no change")
	default:
		totals = p.changedSets(sets)
	}
	if w.Shape != Pull {
		p.tags(w.Plan.Tags())
	}
	p.rebuilt(contract.Outcomes(w.Rebuilt), w.IsOnlyPlanned())
	p.names("brought back", revived)
	p.names("retired", retired)
	p.names("absent from the source, and live until --prune retires them", w.stillLive())
	p.names(strings.ToLower(leftOutTitle), w.Plan.LeftOut)
	if totals != "" && (w.Shape == Import || len(sets) > 1 || len(sets) == 1 && !sets[0].Changed) {
		p.Linef("%s", totals)
	}
	if line := w.Conclusion(); line != "" {
		p.Linef("%s", line)
	}
}

func (w Write) oneSet(p *Printer) {
	switch o := w.subject(); {
	case !o.Changed:
		p.Linef("no change: still %s %s", o.Name(), o.ShortID())
	case w.IsOnlyPlanned():
		p.Linef("would record %s: %s", o.Name(), figures(o))
	default:
		p.Linef("%s %s: %s", o.Name(), o.ShortID(), figures(o))
	}
}

// retirement says what becomes of the one set that is retired or brought back.
func (w Write) retirement() string {
	verb := "is"
	if w.IsOnlyPlanned() && !w.Plan.IsEmpty() {
		verb = "would be"
	}
	switch {
	case w.IsRetired:
		return verb + " retired"
	case w.Plan.IsEmpty():
		return "is not retired, so nothing changes"
	}
	return verb + " back, and no longer retired"
}

// tags writes the tags that move, and counts those that stay.
func (p *Printer) tags(tags []*plan.Entry) {
	var rows [][]string
	for _, e := range phrase.SortedBy(tags, (*plan.Entry).Name) {
		text := e.Name() + " is " + versionName(e.New)
		switch {
		case e.Old == e.New && len(tags) > 1:
			continue
		case e.Old == e.New:
			text += " already"
		case e.Old > 0:
			text += ", and was " + versionName(e.Old)
		}
		rows = append(rows, []string{text})
	}
	p.someRows("l", rows, "tags")
	if stay := len(tags) - len(rows); stay > 0 {
		p.Linef("%s: %s moved, %s in place already",
			phrase.Count(len(tags), "tag"), phrase.Number(len(rows)), phrase.Number(stay))
	}
}

func figures(o contract.Outcome) string {
	return fmt.Sprintf("%s (%s), %s",
		phrase.Count(o.Paths, "path"), phrase.Delta(o.Added, o.Removed), phrase.Count(o.BlobBytes, "blob byte"))
}

// rebuiltShown is how many rebuilt sets get a line of their own.
const rebuiltShown = 5

// rebuilt reports the composed sets that followed a write, the most changed first.
func (p *Printer) rebuilt(rebuilt []contract.Outcome, isOnlyPlanned bool) {
	if len(rebuilt) == 0 {
		return
	}
	verb := "rebuilt"
	if isOnlyPlanned {
		verb = "would rebuild"
	}
	p.Linef("%s %s:", verb, phrase.Count(len(rebuilt), "composed set"))
	sets := phrase.SortedBy(rebuilt, setOfOutcome)
	slices.SortStableFunc(sets, func(a, b contract.Outcome) int { return b.Added + b.Removed - a.Added - a.Removed })
	sets, more := phrase.Cut(sets, rebuiltShown)
	p.table("  ", "lrrr", outcomeRows(sets))
	if more > 0 {
		p.Linef("  %s", phrase.More(more, ", none changed more"+jsonListsThem))
	}
}

func setOfOutcome(o contract.Outcome) string { return o.Set }

func outcomeRows(outcomes []contract.Outcome) (rows [][]string) {
	for _, o := range outcomes {
		rows = append(rows, []string{
			o.Name(), phrase.Count(o.Paths, "path"), phrase.Delta(o.Added, o.Removed), phrase.Count(o.BlobBytes, "blob byte"),
		})
	}
	return rows
}

// rowsShown is how many sets of one kind get a line of their own.
const rowsShown = 10

// someRows writes the first few rows, and counts the others as so many of a kind.
func (p *Printer) someRows(sides string, rows [][]string, kind string) {
	rows, more := phrase.Cut(rows, rowsShown)
	p.table("", sides, rows)
	if more > 0 {
		p.Linef("%s", phrase.More(more, " "+kind+jsonListsThem))
	}
}

// changedSets writes the sets that are new or have changed, and returns a line that counts them.
func (p *Printer) changedSets(sets []contract.Outcome) (totals string) {
	changed := slices.DeleteFunc(phrase.SortedBy(sets, setOfOutcome), func(o contract.Outcome) bool { return !o.Changed })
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
	text := phrase.Some(phrase.Sorted(names), namesShown)
	if _, more := phrase.Cut(names, namesShown); more > 0 {
		text += jsonListsThem
	}
	if text != "" {
		p.Linef("%s: %s", what, text)
	}
}
