package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/audit"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/phrase"
)

// AuditFormats are the formats of an audit, the default first.
var AuditFormats = []string{"text", "json", "markdown", "csv", "html"}

// An auditView puts an audit into words, for all the formats that people read.
type auditView struct {
	*contract.Audit
	*Printer
}

// Audit renders an audit in one of the AuditFormats.
func Audit(w io.Writer, format string, a *contract.Audit) error {
	v := auditView{a, &Printer{W: w}}
	switch format {
	case "json":
		return contract.Write(w, a)
	case "csv":
		return v.csv()
	case "html":
		return page(w, "audit.html", v)
	case "markdown":
		v.markdown()
	default:
		v.text()
	}
	return v.Err
}

// Period returns the two ends, and the clock that counts.
func (v auditView) Period() string {
	by := "the time recorded"
	if v.By == "date" {
		by = "each version's date"
	}
	if v.By == "date" && strings.Contains(v.Selection, "@") {
		by = "the time recorded, since a tag's moves have no other date"
	}
	return fmt.Sprintf("%s to %s, by %s", v.Since.Format(minute), v.Until.Format(minute), by)
}

// A total is a number that sums the audit up.
type total struct {
	Count   int
	Noun    string // in the singular
	Verb    string // that follows it
	IsAlarm bool
}

// Label returns the words after the number.
func (t total) Label() string {
	return strings.TrimSpace(phrase.Plural(t.Count, t.Noun) + " " + t.Verb)
}

// Totals counts the events by kind, and the sets.
func (v auditView) Totals() []total {
	kinds, backdated := map[string]int{}, 0
	for _, e := range v.Events {
		kinds[e.Kind]++
		if e.Backdated && !e.Rebuilt {
			backdated++
		}
	}
	return []total{
		{Count: kinds[contract.VersionEvent], Noun: "version"},
		{Count: kinds[contract.TagEvent], Noun: "tag move"},
		{Count: kinds[contract.RetireEvent], Noun: "retirement"},
		{Count: backdated, Noun: "version", Verb: "backdated", IsAlarm: backdated > 0 && v.By != "date"},
		{Count: len(v.Sets), Noun: "set", Verb: "changed"},
		{Count: v.Unchanged, Noun: "set", Verb: "unchanged"},
	}
}

func (v auditView) totalsLine() string {
	var parts []string
	for _, t := range v.Totals() {
		if t.Count > 0 || t.Noun == "set" {
			parts = append(parts, phrase.Number(t.Count)+" "+t.Label())
		}
	}
	return strings.Join(parts, ", ")
}

// LeftOutLine introduces the sets that the selection leaves out, or is "" if there are none.
func (v auditView) LeftOutLine() string {
	if len(v.LeftOut) == 0 {
		return ""
	}
	return "Left out, since they never had the tag: "
}

// RetirementLine says how the audit counts a retirement, which a diff counts otherwise. It is "" if there is none.
func (v auditView) RetirementLine() string {
	if !slices.ContainsFunc(v.Events, func(e *contract.Event) bool { return e.Kind == contract.RetireEvent }) {
		return ""
	}
	return "A retirement removes no paths here, since the set's issued certificates still have them."
}

// Subtrees returns the rows that explain the net change of the period.
func (v auditView) Subtrees() []subtreeRow { return subtreeRows(v.Added, v.Removed) }

// A headline is a grant in words.
type headline struct {
	Path, Example string
	Breadth       string // how much it opened, and in how many sets
	Sets          []string
	Granted       *contract.Event
	Revoked       *contract.Event
}

// A headlineList is one of the two lists that an audit opens with.
type headlineList struct {
	Title     string
	IsAlarm   bool
	Headlines []headline
	More      string // about those that are left out, or ""
}

// Headlines returns the lists that are not empty.
func (v auditView) Headlines() (lists []headlineList) {
	add := func(title string, isAlarm bool, grants []contract.Grant, more int) {
		list := headlineList{Title: title, IsAlarm: isAlarm}
		list.More = phrase.More(more, ", none broader; --format json or html lists them")
		for _, g := range grants {
			list.Headlines = append(list.Headlines, headline{g.Path, g.Example, breadth(g), g.Sets, g.Granted, g.Revoked})
		}
		if list.Headlines != nil {
			lists = append(lists, list)
		}
	}
	add("Granted and taken back", true, v.TakenBack, v.MoreTakenBack)
	add("Broadest widenings", false, v.Broadest, 0)
	return lists
}

func breadth(g contract.Grant) string {
	var parts []string
	if g.Covers > 0 {
		parts = append(parts, "above "+phrase.Count(g.Covers, "existing path"))
	}
	if g.Granted.Widened > 1 {
		parts = append(parts, "one of "+phrase.Count(g.Granted.Widened, "new path"))
	}
	if len(g.Sets) > 1 {
		parts = append(parts, "in "+phrase.Count(len(g.Sets), "set"))
	}
	if g.Revoked != nil {
		parts = append(parts, "for "+spellDuration(g.Revoked.Time.Sub(g.Granted.Time)))
	}
	return strings.Join(parts, ", ")
}

func spellDuration(d time.Duration) string {
	switch {
	case d < time.Minute:
		return "under a minute"
	case d < 2*time.Hour:
		return phrase.Count(int(d.Minutes()), "minute")
	case d < 48*time.Hour:
		return phrase.Count(int(d.Hours()), "hour")
	}
	return phrase.Count(int(d.Hours()/24), "day")
}

// followersShown is how many of the sets that only followed get a row in the net change.
const followersShown = 5

// NetChanges returns the sets that get a row.
func (v auditView) NetChanges() []contract.NetChange {
	sets := phrase.SortedBy(v.Sets, func(n contract.NetChange) string { return n.Set })
	slices.SortStableFunc(sets, audit.CompareChanges)
	first := slices.IndexFunc(sets, func(n contract.NetChange) bool { return n.Rebuilt })
	if first < 0 {
		return sets
	}
	return sets[:min(len(sets), first+followersShown)]
}

// MoreSets counts the sets that NetChanges leaves out, or is "".
func (v auditView) MoreSets() string {
	more := len(v.Sets) - len(v.NetChanges())
	return phrase.More(more, " composed "+phrase.Plural(more, "set")+" that only followed, none changed more")
}

// Leading returns the events that are not folded under another.
func (v auditView) Leading() []*contract.Event {
	return slices.DeleteFunc(slices.Clone(v.Events), func(e *contract.Event) bool { return e.Folded })
}

func netEffect(n contract.NetChange) string {
	text := cmp.Or(accessChange(n.Widened, n.Narrowed), "access as before")
	if n.Transient > 0 {
		text += "; " + phrase.Count(n.Transient, "path") + " came and went"
	}
	if n.Retired {
		text += "; retired, so only issued certificates still give it"
	}
	return text
}
