package report

import (
	"io"

	"example.com/registry/internal/app/contract"
	"example.com/registry/store"
)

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
		return contract.Write(out, contract.DescribePull(w.Pulled))
	case Import:
		overwritten := []string{}
		for _, o := range w.Overwritten {
			overwritten = append(overwritten, o.Set)
		}
		return contract.Write(out, contract.Imported{
			Sets: sets, Retired: retired, Revived: revived, Aftermath: aftermath,
			Absent: contract.List(w.Absent), Overwritten: overwritten,
		})
	}
	changed := contract.Changed{Sets: sets, Tags: tags, Retired: retired, Revived: revived, Aftermath: aftermath}
	return contract.Write(out, changed)
}

func (w Write) aftermath() contract.Aftermath {
	return contract.Aftermath{
		DryRun: w.DryRun, Rebuilt: contract.Outcomes(w.Rebuilt), Op: w.Op, BaseOp: w.BaseOp,
		Plan: w.PlanID.String(), LeftOut: contract.List(w.Plan.LeftOut), Traffic: w.Plan.Traffic(),
	}
}

func (w Write) subject() contract.Outcome { return contract.Outcomes([]store.Result{w.Subject})[0] }
