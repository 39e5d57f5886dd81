package report

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"example.com/registry/internal/base/phrase"
)

// code returns text as a code span, or where a span in a table could not hold
// it, as a code element whose punctuation is all character references.
func code(text string) string {
	if !strings.ContainsAny(text, "`|<&\\") && strings.TrimSpace(text) == text {
		return "`" + text + "`"
	}
	var b strings.Builder
	for _, r := range text {
		if r <= unicode.MaxASCII && !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("/{},- ", r) {
			fmt.Fprintf(&b, "&#%d;", r)
		} else {
			b.WriteRune(r)
		}
	}
	return "<code>" + b.String() + "</code>"
}

func codes(texts ...string) (cells []string) {
	for _, text := range texts {
		if text != "" {
			cells = append(cells, code(text))
		}
	}
	return cells
}

func (v *view) markdown() {
	row := func(cells ...string) { v.Linef("| %s |", strings.Join(cells, " | ")) }
	v.Linef("## %s → %s\n", code(v.Old.Name()), code(v.New.Name()))
	v.Linef("| | Id | Date | Paths | Nodes | Blob bytes |\n|---|---|---|--:|--:|--:|")
	for _, s := range []Subject{v.Old, v.New} {
		row(code(s.Name()), strings.Join(codes(s.ShortID()), ""), s.Day(), phrase.Number(s.Paths), phrase.Number(s.Nodes), phrase.Number(s.BlobBytes))
	}
	v.Linef("")
	for _, f := range v.Summary() {
		if f.Label == "under" {
			f.Text = code(f.Text)
		}
		v.Linef("- **%s**: %s", f.Label, f.Text)
	}
	if rows := v.Overview(); rows != nil {
		v.Linef("\n### Where\n\n| Added | Removed | Under |\n|--:|--:|---|")
		for _, r := range rows {
			row(r[0], r[1], code(r[2]))
		}
	}
	if v.Stat {
		return
	}
	if len(v.Changes) > 0 {
		v.Linef("\n### Changes\n\n| Kind | Paths | Places | What |\n|---|--:|---|---|")
	}
	for _, c := range v.Changes {
		e := entry(c, patternsPerEntry)
		places, what := codes(e.Lines...), []string{strings.Join(append([]string{e.Extent()}, codes(e.Holds)...), " ")}
		if e.More != "" {
			places = append(places, e.More)
		}
		if e.Source != nil {
			what = append(what, e.Relation()+" "+strings.Join(codes(e.Source...), "<br>"))
		}
		if v.All {
			what = append(what, codes(slices.Collect(v.entryPaths(c))...)...)
		}
		row(string(e.Kind), e.Size, strings.Join(places, "<br>"), strings.Join(what, "<br>"))
	}
	for _, list := range v.AccessLists(findingsPerList) {
		v.Linef("\n### %s\n", list.Title)
		for _, f := range list.Findings {
			if list.Verdict == "" || f.Path == f.Example {
				v.Linef("- %s", code(f.Path))
			} else {
				v.Linef("- %s, %s: %s", code(f.Path), list.Verdict, code(f.Example))
			}
		}
		if list.More > 0 {
			v.Linef("- and %s more, none shorter", phrase.Number(list.More))
		}
	}
}
