package report

import (
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/app/compare"
	"example.com/registry/internal/base/phrase"
)

// markdownRows is how long a list or a table gets without --all. A merge request holds only so much.
const markdownRows = 25

func (v catalogView) markdown() {
	quoted := func(text string) string { return code(phrase.Printable(text)) }
	v.Linef("## %s → %s\n", quoted(v.OldName), quoted(v.NewName))
	for _, f := range v.Summary() {
		if f.Label == "under" {
			f.Text = code(f.Text)
		}
		v.Linef("- **%s**: %s", f.Label, f.Text)
	}
	if !v.Stat {
		v.markdownFindings()
	}
	for _, list := range v.Lists() {
		items, rest := some(v, list.Items, markdownRows, "set")
		v.Linef("\n### %s\n", list.Title)
		for _, item := range items {
			v.Linef("- %s", quoted(item))
		}
		if rest != "" {
			v.Linef("- %s", rest)
		}
	}
	markdownTable(v, "Recipes", "| Lines | Sets |\n|---|---|", v.Recipes(), "recipe", func(row RecipeRow) {
		lines, rest := some(v, row.Lines, markdownRows, "line")
		v.markdownRow(strings.Join(codes(lines...), "<br>")+" "+rest, code(v.InSets(row.Sets)))
	})
	if !v.Stat {
		v.markdownChanges()
	}
	markdownTable(v, "Sets", "| Set | Versions | Paths | Access |\n|---|---|--:|---|", v.SetRows(), "set", func(s SetRow) {
		v.markdownRow(code(s.Name), s.Course, s.Delta, s.Access)
	})
}

func markdownTable[Row any](v catalogView, title, head string, rows []Row, noun string, write func(Row)) {
	rows, rest := some(v, rows, markdownRows, noun)
	if len(rows) > 0 {
		v.Linef("\n### %s\n\n%s", title, head)
	}
	for _, row := range rows {
		write(row)
	}
	if rest != "" {
		v.Linef("\n%s", rest)
	}
}

func (v catalogView) markdownFindings() {
	for _, list := range v.FindingLists(findingsPerList) {
		v.Linef("\n### %s\n", list.Title)
		for _, f := range list.Shown {
			v.Linef("- %s, %s: %s, %s", code(f.Path), list.Verdict, code(f.Example), code(v.InSets(f.Sets)))
		}
		if list.More != "" {
			v.Linef("- %s", list.More)
		}
	}
}

func (v catalogView) markdownChanges() {
	reaches, rest := some(v, v.Reaches, markdownRows, "change")
	for _, r := range reaches {
		title := code(v.Origin(r) + ", " + v.InSets(compare.Names(r.Sets)))
		markdownTable(v, title, "| Kind | Paths | Places | What |\n|---|--:|---|---|", r.Changes, "change",
			func(c diff.Change) { v.markdownEntry(entry(c, textPatterns)) })
	}
	if rest != "" {
		v.Linef("\n%s", rest)
	}
}
