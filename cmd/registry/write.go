package main

import (
	"context"

	"example.com/registry/internal/app/change"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/export"
	"example.com/registry/internal/app/report"
	"example.com/registry/store"
)

// This file has what the writing commands share.

// write reads the flags of a write, and opens the registry. Expect is the number
// that the latest version must have, or zero.
func (a *app) write(expect int) (w change.Write, err error) {
	w.Commit = store.Commit{
		Author:  a.author(),
		Message: a.flags.String("message"),
		Expect:  expect,
		DryRun:  a.flags.Bool("dry-run"),
	}
	if w.Commit.Date, err = a.date(); err != nil {
		return w, err
	}
	if w.Commit.Effort, err = a.effort(); err != nil {
		return w, err
	}
	if w.Gate, err = a.gate(); err != nil {
		return w, err
	}
	w.Store, err = a.store()
	return w, err
}

// versionWrite is write for a command whose --expect is at least least.
func (a *app) versionWrite(least int) (change.Write, error) {
	expect, err := a.expected(least)
	if err != nil {
		return change.Write{}, err
	}
	return a.write(expect)
}

// commit runs a write such that a signal rolls it back, and gives its notes.
func (a *app) commit(write func(context.Context) (change.Outcome, error)) (change.Outcome, error) {
	a.trapSignals()
	outcome, err := write(a.ctx)
	a.committed = err == nil && !a.flags.Bool("dry-run")
	for _, note := range outcome.Notes {
		a.note("%s", note)
	}
	return outcome, err
}

func (a *app) aftermath(o change.Outcome) contract.Aftermath {
	return contract.Aftermath{DryRun: a.flags.Bool("dry-run"), Rebuilt: contract.Outcomes(o.Rebuilt)}
}

// record commits a write to one set, and reports it.
func (a *app) record(write func(context.Context) (change.Outcome, error)) error {
	outcome, err := a.commit(write)
	if err != nil {
		return err
	}
	result := contract.Written{Outcome: contract.Outcomes(outcome.Sets)[0], Aftermath: a.aftermath(outcome)}
	if result.Changed && result.Nested > 0 {
		a.note("%s", export.NestedNote(result.Nested))
	}
	if result.Added+result.Removed == 0 && a.flags.String("pack") == "best" {
		a.note("the stored blob stays as it is; 'registry export %s --pack best' packs it anew", result.Set)
	}
	return a.print(result, func(p *report.Printer) {
		p.Written(result.Outcome, result.DryRun)
		p.Rebuilt(result.Aftermath)
	})
}
