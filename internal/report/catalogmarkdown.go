package report

import (
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
)

// markdownRows is how long a list or a table gets without --all. A merge request holds only so much.
const markdownRows = 25

func (v catalogView) markdown() {
	quoted := func(text string) string { return code(phrase.Printable(text)) }
	v.Linef("## %s\n", v.title(quoted, func(message string) string { return prose(v.shortened(message)) }))
	v.markdownOpening()
	v.markdownTraffic(v.TrafficReport())
	v.markdownFacts(v.Summary())
	if !v.Stat {
		v.markdownSubtrees(v.Subtrees())
		v.markdownFindings()
	}
	for _, list := range v.Lists() {
		list, more := v.shownOf(list, markdownRows)
		v.Linef("\n### %s\n", list.Title)
		for _, item := range list.Items {
			v.Linef("- %s", quoted(item.Name)+prose(item.Text))
		}
		if more != "" {
			v.Linef("- %s", more)
		}
	}
	markdownTable(v, "Recipes", "| Lines | Sets |\n|---|---|", v.Recipes(), func(row recipeRow) {
		lines, more := cut(v, row.Lines, markdownRows)
		var cells []string
		for _, line := range lines {
			verb, operand, _ := strings.Cut(line, " ")
			cells = append(cells, verb+" "+code(operand))
		}
		v.markdownRow(strings.Join(cells, "<br>")+" "+more, v.InSets(row.Sets))
	})
	if !v.Stat {
		v.markdownChanges()
	}
	markdownTable(v, "Sets", "| Set | Versions | Paths | Access |\n|---|---|--:|---|", v.SetRows(), func(s setRow) {
		v.markdownRow(code(s.Name), s.Course, s.Delta, s.Access)
	})
}

func markdownTable[Row any](v catalogView, title, head string, rows []Row, write func(Row)) {
	rows, more := cut(v, rows, markdownRows)
	if len(rows) > 0 {
		v.Linef("\n### %s\n\n%s", title, head)
	}
	for _, row := range rows {
		write(row)
	}
	if more != "" {
		v.Linef("\n%s", more)
	}
}

func (v catalogView) markdownFindings() {
	for _, list := range v.FindingLists(findingsPerList) {
		v.Linef("\n### %s\n", list.Title)
		for _, f := range list.Shown {
			verdict := list.Verdict
			if f.Example != f.Path {
				verdict += ": " + code(f.Example)
			}
			v.Linef("- %s, %s, %s", code(f.Path), verdict, v.InSets(f.Sets))
		}
		if list.More != "" {
			v.Linef("- %s", list.More)
		}
	}
}

func (v catalogView) markdownChanges() {
	reaches, more := cut(v, v.Reaches, markdownRows)
	for _, r := range reaches {
		title := v.Origin(r) + ", " + v.InSets(plan.Names(r.Sets))
		markdownTable(v, title, "| Kind | Paths | Places | What |\n|---|--:|---|---|", r.Changes,
			func(c diff.Change) { v.markdownEntry(entryOf(c, textPatterns)) })
	}
	if more != "" {
		v.Linef("\n%s", more)
	}
}
