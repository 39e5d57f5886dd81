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
	return "A retirement ends the access to a set. The counts of paths leave that out, since the set keeps its paths."
}

// Subtrees returns the rows that explain the net change of the period.
func (v auditView) Subtrees() []subtreeRow { return subtreeRows(v.Added, v.Removed) }

// A headline is a grant in words.
type headline struct {
	contract.Grant
	Breadth string // how much it opened, and in how many sets
}

// A stage is one event in the story of a headline.
type stage struct {
	Verb string
	*contract.Event
}

// Stages says when the access was opened, when its path was removed, and when the last tag lost it.
func (h headline) Stages() []stage {
	stages := []stage{{"opened", h.Granted}}
	if h.Removed != nil && h.Removed != h.Revoked {
		stages = append(stages, stage{"removed", h.Removed})
	}
	if h.Revoked != nil {
		stages = append(stages, stage{"closed", h.Revoked})
	}
	return stages
}

// A headlineList is one of the lists of access that was opened.
type headlineList struct {
	Title, Intro string
	Headlines    []headline
	More         string   // about those that are left out, or ""
	Older        []string // sentences on access that was opened before the period
}

// listOf returns nil if there are no grants.
func listOf(title, intro string, grants []contract.Grant, more int) *headlineList {
	if len(grants) == 0 {
		return nil
	}
	list := &headlineList{Title: title, Intro: intro}
	list.More = phrase.More(more, ", none broader; --format json or html lists them")
	for _, g := range grants {
		list.Headlines = append(list.Headlines, headline{g, breadth(g)})
	}
	return list
}

// StillOpen returns the removals that have not reached every tag, or nil.
func (v auditView) StillOpen() *headlineList {
	open := slices.DeleteFunc(slices.Clone(v.TakenBack), func(g contract.Grant) bool { return !g.IsStillOpen() })
	const intro = "These paths were removed, but some customers get them until a tag is promoted or a pin is changed."
	list := listOf("Still open", intro, open, v.MoreStillOpen)
	if older := v.olderAccess(); older != nil {
		list = cmp.Or(list, &headlineList{Title: "Still open", Intro: intro})
		list.Older = older
	}
	return list
}

// olderAccess has a sentence for each of the first few entries on older access.
func (v auditView) olderAccess() (sentences []string) {
	shown, more := phrase.Cut(v.OlderAccess, audit.Headlines)
	for _, a := range shown {
		const form = "Older access, such as %s, was removed from %s, and is still granted by %s."
		sentences = append(sentences, fmt.Sprintf(form,
			a.Example, phrase.Some(phrase.Sorted(a.Sets), 3), phrase.Some(phrase.Sorted(a.StillGrantedBy), tagsShown)))
	}
	if more > 0 {
		sentences = append(sentences, "There is more such access; --format json lists it.")
	}
	return sentences
}

// Closed returns the access that was opened and has ended, or nil.
func (v auditView) Closed() *headlineList {
	closed := slices.DeleteFunc(slices.Clone(v.TakenBack), contract.Grant.IsStillOpen)
	return listOf("Granted and taken back", "", closed, v.MoreTakenBack)
}

// Widest returns the broadest access that was opened, or nil.
func (v auditView) Widest() *headlineList {
	list := listOf("The broadest access that was opened", "", v.Broadest, 0)
	for i := range v.Broadest { // The other lists tell the rest of the story.
		list.Headlines[i].Grant = contract.Grant{Finding: v.Broadest[i].Finding, Granted: v.Broadest[i].Granted}
	}
	return list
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
	text := cmp.Or(openedAndClosed(n.Widened, n.Narrowed, "path"), "access as before")
	if n.Transient > 0 {
		text += "; " + phrase.Count(n.Transient, "path") + " came and went"
	}
	if n.Retired {
		text += "; retired"
	}
	return text
}
