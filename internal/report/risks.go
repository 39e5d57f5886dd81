package report

import (
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
)

// An opening is what the plan of a write says before all else.
type opening struct {
	Status  string // that the write was only planned, or ""
	Risks   []riskRow
	Reasons []string // for which a gate refuses the write
}

// A riskRow is one risk, in words.
type riskRow struct{ Kind, Sets, Detail string }

// risksShown is how many risks get a line of their own without --all.
const risksShown = 10

func (w Write) opening() opening {
	o := opening{Status: w.status()}
	risks, more := phrase.Cut(w.Risks, limit(risksShown, w.All))
	for _, r := range risks {
		sets := phrase.Some(phrase.Sorted(r.Sets), limit(rowsShown, w.All))
		o.Risks = append(o.Risks, riskRow{string(r.Kind), sets, r.Detail})
	}
	if more > 0 {
		o.Risks = append(o.Risks, hiddenRisks(w.Risks[len(risks):]))
	}
	if w.Refusal != nil {
		for _, r := range w.Refusal.Reasons {
			if !r.IsRisk {
				o.Reasons = append(o.Reasons, r.String())
			}
		}
	}
	return o
}

// hiddenRisks sums up the risks that get no row of their own. Each kind is named, since --expect accepts them all.
func hiddenRisks(risks []contract.Risk) riskRow {
	var kinds, sets []string
	for _, r := range risks {
		kinds, sets = append(kinds, string(r.Kind)), append(sets, r.Sets...)
	}
	return riskRow{
		Kind:   strings.Join(slices.Compact(phrase.Sorted(kinds)), ", "),
		Sets:   phrase.Some(slices.Compact(phrase.Sorted(sets)), rowsShown),
		Detail: phrase.Count(len(risks), "more risk") + allListsThem,
	}
}

func (w Write) status() string {
	switch {
	case w.DryRun && w.Refusal != nil:
		return "This is a dry run. The write would be refused, and its plan follows."
	case w.DryRun:
		return "This is a dry run. The write would do the following."
	case w.Refusal != nil:
		return "The write is refused, and has changed nothing. Its plan follows."
	case w.Risks != nil:
		return "The write was made, with the risks that --expect has accepted."
	}
	return ""
}

// Advice says what to do about a refusal.
func (w Write) Advice() string {
	advice := "nothing was changed; " + w.Refusal.Advice()
	if !w.Refusal.HasRisks {
		return advice
	}
	how := "repeat the command"
	if w.DryRun {
		how += " without --dry-run and"
	}
	return fmt.Sprintf("%s; to accept the risks, %s with --expect %s%s", advice, how, plan.IDPrefix, w.PlanID)
}

// text leaves the reasons of a gate to standard error, where they come last.
func (o opening) text(p *Printer) {
	if o.Status != "" {
		p.Linef("%s", o.Status)
	}
	for _, r := range o.Risks {
		p.Linef("risk %s, in %s:\n  %s", r.Kind, r.Sets, phrase.Printable(r.Detail))
	}
}

func (v catalogView) markdownOpening() {
	o := v.opening
	if o.Status != "" {
		v.Linef("**%s**\n", o.Status)
	}
	if o.Risks != nil {
		v.Linef("### Risks\n")
		for _, r := range o.Risks {
			v.Linef("- %s, in %s: %s", code(r.Kind), code(r.Sets), prose(r.Detail))
		}
		v.Linef("")
	}
	if reasons, more := cut(v, o.Reasons, markdownRows); reasons != nil {
		v.Linef("### Refused\n")
		for _, reason := range reasons {
			v.Linef("- %s", prose(reason))
		}
		v.Linef("\n%s", more)
	}
}

// Opening returns what the page of a write says first.
func (v catalogView) Opening() opening { return v.opening }
