package report

import (
	"fmt"
	"io"
	"slices"

	"example.com/registry/internal/change"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/plan"
	"example.com/registry/store"
)

// WriteFormats are the formats of a write, the default first.
var WriteFormats = []string{"text", "json", "markdown", "html"}

// IsPlanFormat reports whether one of the WriteFormats is a catalog diff of the write's plan.
func IsPlanFormat(format string) bool { return format == "markdown" || format == "html" }

// A Shape says which of the released forms of JSON a write has.
type Shape int

// The shapes.
const (
	OneSet Shape = iota
	ManySets
	OneTag
	ManyTags
	Retirement
	Import
	Pull
)

// A Write is an outcome, and how to present it.
type Write struct {
	change.Outcome
	Shape Shape
	All   bool // no list of a plan is cut short
}

// Write renders the outcome in one of the WriteFormats.
func (w Write) Write(out io.Writer, format string) error {
	p := &Printer{W: out}
	switch {
	case format == "json":
		return w.json(out)
	case IsPlanFormat(format):
		v := Diff{Traffic: w.Replayed.Traffic(), All: w.All, AllAccess: w.All}.catalogView(out, w.Plan, w.Explanation)
		v.facts, v.remarks, v.isWrite = w.facts(), w.remarks(), true
		v.undone, v.opening = w.Undone, w.opening()
		return v.write(format)
	}
	w.text(p)
	return p.Err
}

// Conclusion says what became of the write, or is "" if it has found nothing to do.
func (w Write) Conclusion() string {
	switch {
	case w.DryRun:
		return fmt.Sprintf("dry run: nothing was changed; planned against op:%d as %s%s", w.BaseOp, plan.IDPrefix, w.PlanID)
	case w.Refusal != nil:
		return fmt.Sprintf("refused: nothing was changed; planned against op:%d as %s%s", w.BaseOp, plan.IDPrefix, w.PlanID)
	case w.Op > 0:
		return fmt.Sprint("recorded as op:", w.Op)
	}
	return ""
}

func (w Write) facts() []fact {
	f := fact{Label: "plan", Name: plan.IDPrefix + w.PlanID.String()}
	switch {
	case w.Refusal != nil && w.Refusal.HasRisks:
		f.Text = "; give that to --expect to accept the risks"
	case w.Refusal != nil:
		f.Text = ", which its gate refuses"
	case w.DryRun && !w.IsFirstImport():
		f.Text = ", from a dry run; give that to --expect to apply just this"
	case w.Op > 0:
		f.Text = ", " + w.Conclusion()
	}
	return []fact{f, {Label: "against", Name: fmt.Sprint("op:", w.BaseOp)}}
}

// remarks returns what the catalog diff of a write does not show by itself.
func (w Write) remarks() []remark {
	notes := remark{Title: "Notes"}
	for _, note := range w.Notes {
		notes.Items = append(notes.Items, fact{Text: note})
	}
	return []remark{listing("Absent from the source, and still live", w.stillLive()), notes}
}

// stillLive returns the sets that an import's source lacks, and that it has not retired.
func (w Write) stillLive() []string {
	retired, _ := w.Plan.Retirements()
	return slices.DeleteFunc(slices.Clone(w.Absent), func(name string) bool {
		_, isRetired := slices.BinarySearch(retired, name)
		return isRetired
	})
}

func (w Write) json(out io.Writer) error {
	sets, aftermath := contract.Outcomes(w.Sets), w.aftermath()
	retired, revived := w.Plan.Retirements()
	retired, revived = contract.List(retired), contract.List(revived)
	tags := []contract.Tag{}
	for _, e := range w.Plan.Tags() {
		tags = append(tags, contract.Tag{Set: e.Set, Tag: e.Tag, Version: e.New})
	}

	switch w.Shape {
	case OneSet:
		return contract.Write(out, contract.Written{
			Outcome: w.subject(), Sets: sets, Retired: retired, Revived: revived, Aftermath: aftermath,
		})
	case OneTag:
		return contract.Write(out, contract.Tagged{Tag: tags[0], Aftermath: aftermath})
	case ManyTags:
		return contract.Write(out, contract.Promoted{Tags: tags, Aftermath: aftermath})
	case Retirement:
		return contract.Write(out, contract.Retired{
			Set: w.Subject.Set, Retired: w.IsRetired,
			Sets: sets, RetiredSets: retired, Revived: revived, Aftermath: aftermath,
		})
	case Pull:
		rows := contract.DescribePull(w.Pulled)
		if w.Refusal != nil {
			for i := range rows {
				rows[i].Refused = w.Refusal.Reasons[0].String()
			}
		}
		return contract.Write(out, rows)
	case Import:
		return contract.Write(out, contract.Imported{
			Sets: sets, Retired: retired, Revived: revived, Aftermath: aftermath,
			Absent: contract.List(w.Absent), Overwritten: contract.List(w.Overwritten),
		})
	}
	changed := contract.Changed{Sets: sets, Tags: tags, Retired: retired, Revived: revived, Aftermath: aftermath}
	return contract.Write(out, changed)
}

func (w Write) aftermath() contract.Aftermath {
	a := contract.Aftermath{
		DryRun: w.DryRun, Rebuilt: contract.Outcomes(w.Rebuilt), Op: w.Op, BaseOp: w.BaseOp,
		Plan: w.PlanID.String(), LeftOut: contract.List(w.Plan.LeftOut), Traffic: w.Replayed.Traffic(),
		Risks: contract.List(w.Risks),
	}
	if w.Refusal != nil {
		a.Refused = w.Refusal.Error()
	}
	return a
}

func (w Write) subject() contract.Outcome { return contract.Outcomes([]store.Result{w.Subject})[0] }
