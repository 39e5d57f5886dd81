package report

import (
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/overview"
	"example.com/registry/internal/phrase"
)

// subtreesTitle heads the list with which a catalog diff, a plan and an audit open.
const subtreesTitle = "What changed"

// A subtreeRow is a subtree in words, as in "removed 1,333 paths: all of /content/beta".
type subtreeRow struct {
	Kind   string // "added" or "removed"
	Size   string
	Extent string // the words before the path
	Path   string // or "" for the paths that lie elsewhere
	Sets   []string
}

// subtreeRows puts the additions first, because a path gained may be a leak.
func subtreeRows(added, removed overview.Summary) []subtreeRow {
	return slices.Concat(rowsOfKind(added, "added", "in the new subtree"), rowsOfKind(removed, "removed", "all of"))
}

func rowsOfKind(s overview.Summary, kind, whole string) (rows []subtreeRow) {
	for _, t := range s.Subtrees {
		row := subtreeRow{Kind: kind, Size: phrase.Count(t.Paths, "path"), Path: t.Path, Sets: t.Sets}
		switch {
		case t.IsWhole:
			row.Extent = whole
		case !t.IsLeaf:
			row.Extent = "under"
		}
		rows = append(rows, row)
	}
	if s.Elsewhere > 0 {
		rows = append(rows, subtreeRow{Kind: kind, Size: phrase.Count(s.Elsewhere, "path"), Extent: "elsewhere"})
	}
	return rows
}

// InSets names the first few sets of a row, or is "" for a row without sets.
func (r subtreeRow) InSets() string { return inSets(r.Sets, phrase.Printable, false) }

// inSets names some sets, as in "in a, b" or "in 80 sets: a, b, c and 77 more".
func inSets(names []string, quote func(string) string, all bool) string {
	var quoted []string
	for _, name := range phrase.Sorted(names) {
		quoted = append(quoted, quote(name))
	}
	switch {
	case len(names) == 0:
		return ""
	case all || len(names) <= 4:
		return "in " + strings.Join(quoted, ", ")
	}
	count := phrase.Count(len(names), "set")
	isTag := func(name string) bool { return strings.Contains(name, "@") }
	isSet := func(name string) bool { return !isTag(name) }
	switch {
	case !slices.ContainsFunc(names, isSet):
		count = phrase.Count(len(names), "tag")
	case slices.ContainsFunc(names, isTag):
		count += " or tags"
	}
	return fmt.Sprintf("in %s: %s", count, phrase.Some(quoted, 3))
}

func (p *Printer) textSubtrees(rows []subtreeRow) {
	var cells [][]string
	for _, r := range rows {
		cells = append(cells, []string{r.Kind, r.Size, strings.TrimSpace(r.Extent + " " + r.Path), r.InSets()})
	}
	p.table("  ", "lrll", cells)
}

func (p *Printer) markdownSubtrees(rows []subtreeRow) {
	if rows != nil {
		p.Linef("\n### %s\n\n| Kind | Paths | Where | Sets |\n|---|--:|---|---|", subtreesTitle)
	}
	for _, r := range rows {
		where := r.Extent
		if r.Path != "" {
			where = strings.TrimSpace(where + " " + code(r.Path))
		}
		p.markdownRow(r.Kind, r.Size, where, inSets(r.Sets, code, false))
	}
}
