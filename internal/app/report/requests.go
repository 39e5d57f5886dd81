package report

import (
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/app/cause"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/app/query"
	"example.com/registry/internal/base/phrase"
)

// Checked writes whether each request is allowed, and under a denial why. NamesFiles is for several.
func (p *Printer) Checked(c query.Checked, namesFiles bool) {
	width, hits := 0, map[bool]int{}
	for _, v := range c.Verdicts {
		width = max(width, len(v.Set))
	}
	for _, v := range c.Verdicts {
		parts := []string{map[bool]string{true: "allowed", false: "denied "}[v.Allowed], pad(v.Set, width), v.Request}
		if v.Hits != nil {
			hits[v.Allowed] += v.Hits.Hits
			if v.Hits.Hits > 1 {
				parts[2] = v.Repository
			}
			parts = append(parts, hitsText(*v.Hits))
		}
		parts = append(parts, grantText(v, namesFiles), warningsText(v.Warnings))
		parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" })
		p.Linef("%s", phrase.Printable(strings.Join(parts, "  ")))
		if v.Denial != nil {
			p.reasons(*v.Denial)
		}
	}
	if c.Lines != nil {
		p.Linef("%s allowed, %s denied; %s", phrase.Count(hits[true], "hit"), phrase.Number(hits[false]), Lines(*c.Lines))
	}
}

func grantText(v contract.Verdict, namesFile bool) string {
	text := "by " + v.Path
	switch {
	case !v.Allowed:
		return ""
	case v.Listing:
		text = "by the listing rule, in " + v.Path
	}
	if namesFile {
		text += ", with " + v.File
	}
	return text
}

func warningsText(warnings []contract.Warning) string {
	if len(warnings) == 0 {
		return ""
	}
	return "warning: " + joinWarnings(warnings, ", ")
}

func (p *Printer) reasons(d contract.Denial) {
	reason := func(applies bool, text string) {
		if applies {
			p.Linef("         %s", phrase.Printable(text))
		}
	}
	if d.RemovedBy != nil {
		reason(true, removalText(*d.RemovedBy))
	}
	reason(d.ExcludedBy != "", "the recipe excludes "+d.ExcludedBy)
	reason(d.RequestPrefix != "", "it is allowed under --request-prefix "+d.RequestPrefix)
	reason(d.StripPrefix != "", "it is allowed if the paths lose "+d.StripPrefix+", as by --strip-prefix")
	reason(d.Nearest != "", "nearest: "+d.Nearest)
	reason(d == contract.Denial{}, "no path starts as it does")
}

// removalText says which write ended some access.
func removalText(r contract.Removal) string {
	text := fmt.Sprintf("allowed until v%d, removed by %s@v%d", r.Until, r.Set, r.Version)
	if r.Message != "" {
		text += " (" + phrase.Title(r.Message) + ")"
	}
	if r.Op > 0 {
		text += fmt.Sprint(" in op:", r.Op)
	}
	return text + ", by " + r.Author
}

// Removals gives a note for each write that ended some sets' access.
func Removals(removals map[cause.Question]*contract.Removal) (notes []string) {
	byWrite := map[load.Key][]cause.Question{}
	for q, r := range removals {
		write := load.Key{Set: r.Set, Number: r.Version}
		byWrite[write] = append(byWrite[write], q)
	}
	for _, questions := range byWrite {
		slices.SortFunc(questions, func(a, b cause.Question) int { return strings.Compare(a.Set, b.Set) })
		text := questions[0].Set + ": " + removalText(*removals[questions[0]])
		var others []string
		for _, q := range questions[1:] {
			others = append(others, q.Set)
		}
		if others != nil {
			text += "; that also ended it in " + phrase.Some(others, 3)
		}
		notes = append(notes, text)
	}
	slices.Sort(notes)
	return notes
}

func hitsText(h contract.Hits) string {
	if h.Last == nil {
		return h.Summary()
	}
	return h.Summary() + ", last " + h.Last.Format(minute)
}

// Lines says what became of those of some logs.
func Lines(l contract.Lines) string {
	text := phrase.Count(l.Requests, "request") + " read"
	if l.PassedOver > 0 {
		text += ", " + phrase.Count(l.PassedOver, "line") + " passed over"
	}
	if l.Outside > 0 {
		text += ", " + phrase.Number(l.Outside) + " outside the prefix"
	}
	if l.Unreadable > 0 {
		text += ", " + phrase.Count(l.Unreadable, "line") + " unreadable (cut, binary, overlong or of an unknown format)"
	}
	return text
}
