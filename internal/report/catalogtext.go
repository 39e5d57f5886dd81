package report

import (
	"slices"
	"strings"

	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
)

// How much the text shows without --all. One release fits in 80 lines, however far it reaches.
const (
	textListItems   = 5
	textRecipes     = 3
	textSets        = 5
	textChangeLines = 30
	textPatterns    = 3 // of one entry
)

func (v catalogView) text() {
	v.textTraffic(v.TrafficReport())
	v.table("", "ll", [][]string{{"old", v.plan.Old.Name}, {"new", v.newSide()}})
	v.Linef("")
	for _, f := range v.Summary() {
		v.Linef("%s%s", palette(v.Colour).paint(bold, pad(f.Label, 9)), f.Line())
	}
	if rows := v.Subtrees(); rows != nil && !v.Stat {
		v.heading(subtreesTitle)
		v.textSubtrees(rows)
	}
	if !v.Stat {
		v.textFindings()
	}
	for _, list := range v.Lists() {
		list, more := v.shownOf(list, textListItems)
		v.heading(list.Title)
		v.indented(strings.Join(list.Lines(), ", "), more)
	}
	v.textRecipes()
	if !v.Stat && len(v.Reaches) > 0 {
		v.textChanges()
	}
	v.textSets()
}

// indented writes each text that is not empty on a line of its own.
func (v catalogView) indented(texts ...string) {
	for _, text := range texts {
		if text != "" {
			v.Linef("  %s", phrase.Printable(text))
		}
	}
}

func (v catalogView) textFindings() {
	for _, list := range v.FindingLists(findingsPerList) {
		v.heading(list.Title)
		for _, f := range list.Shown {
			text := list.Verdict + ": " + f.Example
			if f.Example != f.Path {
				text += " (by " + f.Path + ")"
			}
			v.indented(text, "  "+v.InSets(f.Sets))
		}
		v.indented(list.More)
	}
}

func (v catalogView) textRecipes() {
	rows, more := cut(v, v.Recipes(), textRecipes)
	if len(rows) > 0 {
		v.heading("Recipes")
	}
	for _, row := range rows {
		lines, moreLines := cut(v, row.Lines, textListItems)
		if moreLines != "" {
			lines = append(slices.Clip(lines), moreLines)
		}
		v.indented(strings.Join(lines, ", "), "  "+v.InSets(row.Sets))
	}
	v.indented(more)
}

// textChanges writes whole entries until its lines are used up, and counts the others.
func (v catalogView) textChanges() {
	v.heading("Changes")
	lines, left := 0, 0
	for _, r := range v.Reaches {
		for i, c := range r.Changes {
			if lines >= textChangeLines && !v.All {
				left++
				continue
			}
			var text strings.Builder
			one := view{Diff: v.Diff, Printer: &Printer{W: &text}, DeltaOptions: v.DeltaOptions}
			if i == 0 {
				one.Linef("%s, %s", v.Origin(r), v.InSets(plan.Names(r.Sets)))
			}
			one.textEntry(entryOf(c, textPatterns), len(phrase.Number(max(r.Added.Len(), r.Removed.Len())))+1)
			for line := range strings.Lines(text.String()) {
				v.Linef("  %s", strings.TrimSuffix(line, "\n"))
				lines++
			}
		}
	}
	v.indented(phrase.More(left, " "+phrase.Plural(left, "change")+allListsThem))
}

func (v catalogView) textSets() {
	sets, more := cut(v, v.SetRows(), textSets)
	var rows [][]string
	for _, s := range sets {
		rows = append(rows, []string{s.Name, s.Course, s.Delta, s.Access})
	}
	if rows != nil {
		v.heading("Sets")
	}
	v.table("  ", "llrl", rows)
	v.indented(more)
}
