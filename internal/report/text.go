package report

import (
	"cmp"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/phrase"
)

// How much the text and Markdown formats show without being asked for more.
const (
	patternsPerEntry = 6
	findingsPerList  = 3
)

var (
	kindColours = map[diff.Kind]string{diff.Added: green, diff.Copied: cyan, diff.Moved: yellow, diff.Removed: red}
	signColours = map[byte]string{'+': green, '-': red}
)

func (v *view) text() {
	v.textTraffic(v.TrafficReport())
	v.table("", "llllrrr", [][]string{sideRow("old", v.Old), sideRow("new", v.New)})
	v.Linef("")
	for _, f := range v.Summary() {
		v.Linef("%s%s", palette(v.Colour).paint(bold, pad(f.Label, 9)), f.Line())
	}
	v.textShares("Members", v.Sources())
	v.textShares("Where", v.overview())
	if v.Stat {
		return
	}
	if len(v.Changes) > 0 {
		v.heading("Changes")
	}
	width := len(phrase.Number(max(v.Added.Len(), v.Removed.Len()))) + 1
	for _, c := range v.Changes {
		v.textEntry(entryOf(c, patternsPerEntry), width)
	}
	for _, list := range v.AccessLists(findingsPerList) {
		v.textAccess(list)
	}
}

func sideRow(side string, s contract.Subject) []string {
	return []string{
		side, s.Name(), s.ShortID(), s.Day(),
		phrase.Count(s.Paths, "path"), phrase.Count(s.Nodes, "node"), phrase.Count(s.BlobBytes, "blob byte"),
	}
}

func (v *view) heading(title string) { v.Linef("\n%s", palette(v.Colour).paint(bold, title)) }

func (v *view) textShares(title string, shares []share) {
	if shares == nil {
		return
	}
	v.heading(title)
	var rows [][]string
	for _, s := range shares {
		rows = append(rows, []string{s.Plus(), s.Minus(), cmp.Or(s.Where, s.What), s.Remark()})
	}
	v.table("  ", "rrll", rows)
}

func (v *view) textAccess(list accessList) {
	v.heading(list.Title)
	for _, f := range list.Findings {
		switch {
		case list.Verdict == "":
			v.Linef("  %s", f.Path)
		case f.Example == f.Path:
			v.Linef("  %s: %s", list.Verdict, f.Path)
		default:
			v.Linef("  %s: %s (by %s)", list.Verdict, f.Example, f.Path)
		}
	}
	if list.More > 0 {
		more := phrase.More(list.More, ", none shorter; --access lists them")
		v.Linef("  %s", palette(v.Colour).paint(dim, more))
	}
}

func pad(text string, width int) string { return text + strings.Repeat(" ", width-len(text)) }

func (v *view) textEntry(e entry, width int) {
	colours := palette(v.Colour)
	label := pad(string(e.Kind), 8+width-len(e.Size)) + e.Size
	indent := strings.Repeat(" ", len(label))
	label = colours.paint(kindColours[e.Kind], label)
	for _, line := range e.Lines {
		v.Linef("  %s  %s", label, line)
		label = indent
	}
	remarks := []string{strings.TrimSpace(e.Extent() + " " + e.Holds)}
	for i, line := range e.Source {
		switch {
		case strings.HasPrefix(line, "../"):
			remarks[0] = e.Relation() + " " + line + ", " + remarks[0]
		case i == 0:
			remarks = append(remarks, e.Relation()+" "+line)
		default:
			remarks = append(remarks, pad("", len(e.Relation())+1)+line)
		}
	}
	if e.More != "" && !v.All {
		remarks = append([]string{e.More + allListsThem}, remarks...)
	}
	for _, remark := range remarks {
		if remark != "" {
			v.Linef("  %s    %s", indent, colours.paint(dim, remark))
		}
	}
	if v.All {
		for line := range v.entryPaths(e.Change) {
			v.Linef("  %s    %s", indent, colours.paint(signColours[line[0]], line))
		}
	}
}
