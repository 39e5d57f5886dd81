package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
	"example.com/registry/store"
)

// CatalogFormats are the formats of a catalog diff.
var CatalogFormats = []string{"text", "json", "markdown", "html", "csv"}

// A remark is a list that a report on a catalog opens with, such as the sets that an import lacks.
type remark struct {
	Title string
	Items []fact // without labels
}

// Lines returns the text of each item.
func (r remark) Lines() (lines []string) {
	for _, item := range r.Items {
		lines = append(lines, item.Line())
	}
	return lines
}

// listing returns a Remark on some sets.
func listing(title string, sets []string) remark {
	r := remark{Title: title}
	for _, set := range phrase.Sorted(sets) {
		r.Items = append(r.Items, fact{Name: set})
	}
	return r
}

// leftOutTitle introduces the sets that a selection matches, and does not hold.
const leftOutTitle = "Left out, for lack of the tag or the version"

// A catalogView puts the plan of many sets into words, for all formats.
type catalogView struct {
	*view // of no set: it has the flags, and knows how to spell one change

	*plan.Explanation

	plan  *plan.Plan
	quote func(name string) string

	// These are for a write.
	opening opening
	facts   []fact
	remarks []remark
	isWrite bool
	undone  store.Operation // that an undo takes back
}

// WriteCatalog renders the plan of many sets in one of the CatalogFormats.
func (r Diff) WriteCatalog(w io.Writer, format string, p *plan.Plan, x *plan.Explanation) error {
	return r.catalogView(w, p, x).write(format)
}

func (r Diff) catalogView(w io.Writer, p *plan.Plan, x *plan.Explanation) catalogView {
	v := &view{Diff: r, Printer: &Printer{W: w}, DeltaOptions: p.Deltas.DeltaOptions}
	return catalogView{view: v, Explanation: x, plan: p}
}

func (v catalogView) write(format string) error {
	v.quote = phrase.Printable
	switch format {
	case "json":
		return v.json()
	case "csv":
		return v.csv()
	}
	v.Explanation = sortedForPeople(*v.Explanation)
	switch format {
	case "html":
		return page(v.W, "catalog.html", v)
	case "markdown":
		v.quote = code
		v.asComment(v.markdown)
	default:
		v.text()
	}
	return v.Err
}

// sortedForPeople returns a copy of an explanation in which the numbers in names sort as numbers.
func sortedForPeople(x plan.Explanation) *plan.Explanation {
	name := func(d *plan.Difference) string { return d.Name() }
	x.Sets = phrase.SortedBy(x.Sets, name)
	x.Reaches = slices.Clone(x.Reaches)
	for i, r := range x.Reaches {
		x.Reaches[i].Sets = phrase.SortedBy(r.Sets, name)
	}
	return &x
}

// Subtrees returns the rows with which the report opens. There are none for a change of so few
// separate paths that the rest of the report names each path anyway.
func (v catalogView) Subtrees() []subtreeRow {
	x := v.Explanation
	rows := subtreeRows(x.Added, x.Removed)
	if len(rows) <= findingsPerList && !slices.ContainsFunc(rows, func(r subtreeRow) bool { return r.Extent != "" }) {
		return nil
	}
	return rows
}

func (v catalogView) newSide() string {
	return strings.TrimSpace(v.plan.New.Name + " " + v.bracketed())
}

// bracketed returns the command that has led to the new side, or "".
func (v catalogView) bracketed() string {
	if v.plan.Command == "" {
		return ""
	}
	return "(" + prose(v.plan.Command) + ")"
}

func (v catalogView) where(is func(*plan.Difference) bool) []*plan.Difference {
	return slices.DeleteFunc(slices.Clone(v.Sets), func(d *plan.Difference) bool { return !is(d) })
}

// Totals counts the sets by what became of them.
func (v catalogView) Totals() []total {
	var changed, appear, gone int
	for _, e := range v.Sets {
		switch {
		case e.GoesWithItsSet():
		case e.IsNew():
			appear++
		case e.IsGone():
			gone++
		default:
			changed++
		}
	}
	return []total{
		{Count: changed, Noun: "set", Verb: "changed"},
		{Count: appear, Noun: "set", Verb: "new", IsAlarm: appear > 0},
		{Count: gone, Noun: "set", Verb: "gone", IsAlarm: gone > 0},
		{Count: v.Unchanged, Noun: "set", Verb: "unchanged"},
	}
}

// Summary returns the lines that come before all else.
func (v catalogView) Summary() (facts []fact) {
	if v.Under != nil {
		facts = append(facts, fact{"under", v.Under.String(), ""})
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
	if v.Hides() {
		paths += "; the other direction is not shown"
	}
	facts = append(facts, fact{"sets", "", strings.Join(sets, ", ")}, fact{"paths", "", paths})
	return slices.Concat(facts, []fact{{"access", "", v.accessFact()}}, v.facts)
}

func (v catalogView) accessFact() string {
	var parts []string
	for _, list := range v.directions() {
		if list.Paths > 0 {
			parts = append(parts, list.summary())
		}
	}
	if unsure := v.Undetermined(); len(unsure) > 0 {
		parts = append(parts, "not determined for "+phrase.Some(v.quoted(plan.Names(unsure)), 3))
	}
	if v.Hides() {
		return cmp.Or(strings.Join(parts, ", "), "unchanged by the paths shown")
	}
	return cmp.Or(strings.Join(parts, ", "), "unchanged")
}

// A findingList is the changes of access in one direction.
type findingList struct {
	plan.Findings
	name, Verdict string

	Title string
	Shown []contract.CatalogFinding
	More  string // about the rest, or ""
}

func (l findingList) summary() string {
	return fmt.Sprintf("%s by %s in %s", l.name, phrase.Count(l.Paths, "path"), phrase.Count(l.Sets, "set"))
}

func (v catalogView) directions() []findingList {
	return []findingList{
		{Findings: v.Widened, name: "widened", Verdict: "now allowed", Title: "Broadest widening"},
		{Findings: v.Narrowed, name: "narrowed", Verdict: "now denied", Title: "Broadest narrowing"},
	}
}

// FindingLists returns the lists of findings that are not empty, with up to most paths each.
func (v catalogView) FindingLists(most int) (lists []findingList) {
	most = limit(most, v.AllAccess)
	flag := "--access"
	if v.isWrite {
		flag = "--all"
	}
	for _, l := range v.directions() {
		if l.name == "narrowed" && l.Paths > most && v.Subtrees() != nil {
			continue // A few of many lost paths say less than their subtrees do. The broadest gain may be a leak.
		}
		l.More = phrase.More(max(0, l.Paths-most), ", none shorter; "+flag+" lists them")
		if l.Shown = l.List(most); len(l.Shown) > 0 {
			lists = append(lists, l)
		}
	}
	return lists
}

// Lists returns the remarks, and the sets that are left out or on one side only.
func (v catalogView) Lists() []remark {
	sized := func(title string, is func(*plan.Difference) bool) remark {
		r := remark{Title: title}
		for _, d := range v.where(is) {
			size := phrase.Count(d.Before.Paths+d.After.Paths, "path")
			r.Items = append(r.Items, fact{Name: d.Name(), Text: " (" + size + ")"})
		}
		return r
	}
	lists := append(slices.Clone(v.remarks),
		listing(leftOutTitle, v.plan.LeftOut),
		sized("New", (*plan.Difference).IsNew),
		sized("Gone", (*plan.Difference).IsGone))
	return slices.DeleteFunc(lists, func(r remark) bool { return r.Items == nil })
}

// shownOf returns the first items of a list. What is left out of a report is named in full.
func (v catalogView) shownOf(r remark, most int) (shown remark, more string) {
	if r.Title != leftOutTitle {
		r.Items, more = cut(v, r.Items, most)
	}
	return r, more
}

func (v catalogView) quoted(names []string) (texts []string) {
	for _, name := range names {
		texts = append(texts, v.quote(name))
	}
	return texts
}

// cut returns up to most items unless all are asked for, and a text about the others.
func cut[T any](v catalogView, items []T, most int) (shown []T, more string) {
	shown, others := phrase.Cut(items, limit(most, v.All))
	return shown, phrase.More(others, allListsThem)
}

// InSets returns "in a, b and 78 more".
func (v catalogView) InSets(names []string) string { return inSets(names, v.quote, v.All) }

// A recipeRow is one change of a recipe, and the sets that it was made in.
type recipeRow struct {
	Lines []string // each starts with + or -
	Sets  []string
}

// Recipes returns each distinct change of a recipe.
func (v catalogView) Recipes() (rows []recipeRow) {
	places := map[string]int{}
	for _, d := range v.where(func(d *plan.Difference) bool { return d.Recipe.IsRedefined() }) {
		lines := recipeLines(d.Recipe.Lines())
		key := strings.Join(lines, "\n")
		if _, exists := places[key]; !exists {
			places[key], rows = len(rows), append(rows, recipeRow{Lines: lines})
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
func (v catalogView) Origin(r plan.Reach) string {
	members := phrase.Sorted(r.Members())
	stays := func(d *plan.Difference) bool { return !d.IsNew() && !d.IsGone() }
	switch {
	case len(members) == 0 && !slices.ContainsFunc(r.Sets, stays):
		return "With the whole set"
	case len(members) == 0:
		return "From the recipe"
	case len(r.From) > 1 || !r.From[0].HasVersions():
		return "From " + phrase.Some(v.quoted(members), 2)
	}
	o := r.From[0]
	switch {
	case o.Old == 0:
		return fmt.Sprintf("From %s, which is new here", v.quote(o.Set+"@"+versionName(o.New)))
	case o.New == 0:
		return fmt.Sprintf("From %s, which is gone here", v.quote(o.Set+"@"+versionName(o.Old)))
	}
	return fmt.Sprintf("From %s %s", v.quote(o.Set), course(o.Old, o.New))
}

// A setRow is what became of one set.
type setRow struct{ Name, Course, Delta, Access string }

// SetRows returns the sets that differ: first those that were edited, and then the most changed.
func (v catalogView) SetRows() (rows []setRow) {
	sets := slices.Clone(v.Sets)
	size := func(d *plan.Difference) int { return d.Added.Len() + d.Removed.Len() }
	rank := func(d *plan.Difference) int {
		if d.Recipe.IsRedefined() || !d.Before.Composed() && !d.After.Composed() {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(sets, func(a, b *plan.Difference) int { return cmp.Or(rank(a)-rank(b), size(b)-size(a)) })
	for _, d := range sets {
		row := setRow{d.Name(), courseOf(d), phrase.Delta(d.Added.Len(), d.Removed.Len()),
			cmp.Or(accessChange(d.Widened.Len(), d.Narrowed.Len()), "access unchanged")}
		if d.Undetermined != nil {
			row.Access = "access not determined"
		}
		rows = append(rows, row)
	}
	return rows
}

// courseOf says between which versions a set has moved, as far as its versions have numbers.
func courseOf(d *plan.Difference) string {
	switch {
	case d.IsGone():
		return "gone"
	case d.Course.HasVersions():
		return course(d.Course.Old, d.Course.New)
	case d.IsNew():
		return "new"
	}
	return ""
}
