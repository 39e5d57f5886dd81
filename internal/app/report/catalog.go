package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"example.com/registry/internal/app/compare"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/base/phrase"
)

// CatalogFormats are the formats of a catalog diff.
var CatalogFormats = []string{"text", "json", "markdown", "html", "csv"}

// A Remark is a list that a report on a catalog opens with, such as what an import overwrites.
type Remark struct {
	Title string
	Items []string
}

// A catalogView puts a catalog diff into words, for all formats.
type catalogView struct {
	*compare.Catalog
	*view   // of no paths: it has the flags, and knows how to spell one change
	Remarks []Remark

	Widened, Narrowed compare.Findings
}

// WriteCatalog renders a catalog diff in one of the CatalogFormats.
func (r Diff) WriteCatalog(w io.Writer, format string, c *compare.Catalog, remarks ...Remark) (err error) {
	v := catalogView{Catalog: c, view: &view{Diff: r, Printer: &Printer{W: w}}}
	v.Remarks = slices.DeleteFunc(remarks, func(r Remark) bool { return len(r.Items) == 0 })
	if v.Widened, v.Narrowed, err = c.Access(); err != nil {
		return err
	}
	switch format {
	case "json":
		return v.json()
	case "csv":
		return v.csv()
	case "html":
		return page(w, "catalog.html", v)
	case "markdown":
		v.markdown()
	default:
		v.text()
	}
	return v.Err
}

// Title returns the two sides.
func (v catalogView) Title() string { return phrase.Printable(v.OldName + " → " + v.NewName) }

func (v catalogView) where(is func(*compare.SetDiff) bool) []*compare.SetDiff {
	return slices.DeleteFunc(slices.Clone(v.Sets), func(d *compare.SetDiff) bool { return !is(d) })
}

func isNew(d *compare.SetDiff) bool  { return d.Old.Number == 0 }
func isGone(d *compare.SetDiff) bool { return d.New.Number == 0 }

// Totals counts the sets by what became of them.
func (v catalogView) Totals() []Total {
	appear, gone := len(v.where(isNew)), len(v.where(isGone))
	return []Total{
		{Count: len(v.Sets) - appear - gone, Noun: "set", Verb: "changed"},
		{Count: appear, Noun: "set", Verb: "new", IsAlarm: appear > 0},
		{Count: gone, Noun: "set", Verb: "gone", IsAlarm: gone > 0},
		{Count: v.Unchanged, Noun: "set", Verb: "unchanged"},
	}
}

// Summary returns the lines that come before all else.
func (v catalogView) Summary() (facts []Fact) {
	if v.Pattern != nil {
		facts = append(facts, Fact{"under", v.Pattern.String()})
	}
	var sets []string
	for _, t := range v.Totals() {
		if t.Count > 0 || t.Verb != "new" && t.Verb != "gone" {
			sets = append(sets, phrase.Number(t.Count)+" "+t.Verb)
		}
	}
	added, removed := 0, 0
	for _, r := range v.Reaches {
		added, removed = added+r.Added.Len(), removed+r.Removed.Len()
	}
	paths := phrase.Delta(added, removed) + ", each counted once"
	if v.HideAdded || v.HideRemoved {
		paths += "; the other direction is not shown"
	}
	return append(facts, Fact{"sets", strings.Join(sets, ", ")}, Fact{"paths", paths}, Fact{"access", v.accessFact()})
}

func (v catalogView) accessFact() string {
	var parts []string
	for _, list := range v.directions() {
		if list.Paths > 0 {
			parts = append(parts, list.summary())
		}
	}
	if unsure := v.Catalog.Undetermined(); len(unsure) > 0 {
		parts = append(parts, "not determined for "+phrase.Some(compare.Names(unsure), 3))
	}
	if v.HideAdded || v.HideRemoved {
		return cmp.Or(strings.Join(parts, ", "), "unchanged by the paths shown")
	}
	return cmp.Or(strings.Join(parts, ", "), "unchanged")
}

// A FindingList is the changes of access in one direction.
type FindingList struct {
	compare.Findings
	name, Verdict string

	Title string
	Shown []contract.CatalogFinding
	More  string // about the rest, or ""
}

func (l FindingList) summary() string {
	return fmt.Sprintf("%s by %s in %s", l.name, phrase.Count(l.Paths, "path"), phrase.Count(l.Sets, "set"))
}

func (v catalogView) directions() []FindingList {
	return []FindingList{
		{Findings: v.Widened, name: "widened", Verdict: "now allowed", Title: "Broadest widening"},
		{Findings: v.Narrowed, name: "narrowed", Verdict: "now denied", Title: "Broadest narrowing"},
	}
}

// FindingLists returns those that are not empty, with up to most paths each.
func (v catalogView) FindingLists(most int) (lists []FindingList) {
	if v.AllAccess {
		most = math.MaxInt
	}
	for _, l := range v.directions() {
		if more := l.Paths - most; more > 0 {
			l.More = "and " + phrase.Number(more) + " more, none shorter; --access lists them"
		}
		if l.Shown = l.List(most); len(l.Shown) > 0 {
			lists = append(lists, l)
		}
	}
	return lists
}

// Lists returns the remarks, and the sets that are on one side only.
func (v catalogView) Lists() []Remark {
	sized := func(sets []*compare.SetDiff) (items []string) {
		for _, d := range sets {
			items = append(items, fmt.Sprintf("%s (%s)", d.Name(), phrase.Count(d.Old.Paths+d.New.Paths, "path")))
		}
		return items
	}
	lists := append(slices.Clone(v.Remarks), Remark{"New", sized(v.where(isNew))}, Remark{"Gone", sized(v.where(isGone))})
	return slices.DeleteFunc(lists, func(r Remark) bool { return r.Items == nil })
}

// some returns up to most items unless all are asked for, and a text about the rest.
func some[T any](v catalogView, items []T, most int, noun string) (shown []T, rest string) {
	if v.All || len(items) <= most+1 {
		return items, ""
	}
	return items[:most], fmt.Sprintf("and %s; --all lists them", phrase.Count(len(items)-most, "more "+noun))
}

// InSets returns "in a, b and 78 more".
func (v catalogView) InSets(names []string) string {
	if v.All || len(names) <= 4 {
		return "in " + strings.Join(names, ", ")
	}
	return fmt.Sprintf("in %s: %s", phrase.Count(len(names), "set"), phrase.Some(names, 3))
}

// A RecipeRow is one change of a recipe, and the sets that it was made in.
type RecipeRow struct {
	Lines []string // each starts with + or -
	Sets  []string
}

// Recipes returns each distinct change of a recipe.
func (v catalogView) Recipes() (rows []RecipeRow) {
	places := map[string]int{}
	for _, d := range v.where(func(d *compare.SetDiff) bool { return d.Recipe != nil }) {
		lines := recipeLines(d.Recipe)
		key := strings.Join(lines, "\n")
		if _, exists := places[key]; !exists {
			places[key], rows = len(rows), append(rows, RecipeRow{Lines: lines})
		}
		rows[places[key]].Sets = append(rows[places[key]].Sets, d.Name())
	}
	return rows
}

// recipeLines puts the exclusions first, since they are promises.
func recipeLines(c *contract.RecipeChange) (lines []string) {
	for _, line := range c.Removed {
		lines = append(lines, "-"+line)
	}
	for _, line := range c.Added {
		lines = append(lines, "+"+line)
	}
	slices.SortStableFunc(lines, func(a, b string) int { return cmp.Compare(a[1], b[1]) })
	return lines
}

// Origin says where a change came from.
func (v catalogView) Origin(r compare.Reach) string {
	members := r.Members()
	stays := func(d *compare.SetDiff) bool { return !isNew(d) && !isGone(d) }
	switch {
	case len(members) == 0 && !slices.ContainsFunc(r.Sets, stays):
		return "With the whole set"
	case len(members) == 0:
		return "From the recipe"
	case len(r.From) > 1 || v.AreFiles:
		return "From " + phrase.Some(members, 2)
	}
	o := r.From[0]
	switch {
	case o.Old == 0:
		return fmt.Sprintf("From %s@v%d, which is new here", o.Set, o.New)
	case o.New == 0:
		return fmt.Sprintf("From %s@v%d, which is gone here", o.Set, o.Old)
	}
	return fmt.Sprintf("From %s %s", o.Set, course(o.Old, o.New))
}

// A SetRow is what became of one set.
type SetRow struct{ Name, Course, Delta, Access string }

// SetRows returns the sets that differ: first those that were edited, and then the most changed.
func (v catalogView) SetRows() (rows []SetRow) {
	sets := slices.Clone(v.Sets)
	size := func(d *compare.SetDiff) int { return d.Added.Len() + d.Removed.Len() }
	rank := func(d *compare.SetDiff) int {
		if d.Recipe != nil || !d.Old.Composed() && !d.New.Composed() {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(sets, func(a, b *compare.SetDiff) int { return cmp.Or(rank(a)-rank(b), size(b)-size(a)) })
	for _, d := range sets {
		widened, narrowed := v.Shown(d)
		row := SetRow{d.Name(), course(d.Old.Number, d.New.Number), phrase.Delta(d.Added.Len(), d.Removed.Len()),
			cmp.Or(accessChange(widened.Len(), narrowed.Len()), "access unchanged")}
		if _, err := d.Access(); err != nil {
			row.Access = "access not determined"
		}
		switch {
		case isGone(d):
			row.Course = "gone"
		case v.AreFiles && isNew(d):
			row.Course = "new"
		case v.AreFiles:
			row.Course = ""
		}
		rows = append(rows, row)
	}
	return rows
}
