package main

import (
	"context"
	"fmt"

	"example.com/registry/internal/app/change"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/export"
	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/selection"
	"example.com/registry/store"
)

// This file has what the writing commands share.

// write reads the flags of a write whose --expect can only be an operation, and opens the registry.
func (a *app) write() (change.Write, error) {
	if a.expectsVersion() {
		return change.Write{}, hint.Add(fmt.Errorf("here --expect takes an operation, and not %q", a.flags.String("expect")),
			"write op:N, as a dry run prints it")
	}
	return a.anyWrite()
}

func (a *app) anyWrite() (w change.Write, err error) {
	w.Commit = store.Commit{
		Command: a.command.name,
		Author:  a.author(),
		Message: a.flags.String("message"),
		DryRun:  a.flags.Bool("dry-run"),
	}
	w.ExpectOp, w.ExpectsOp = selection.ParseOp(a.flags.String("expect"))
	if w.Commit.Date, _, err = a.date("date"); err != nil {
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

// versionWrite is write for a command whose --expect may also be a version, from least on.
func (a *app) versionWrite(least int) (change.Write, error) {
	expect, err := a.expected(least)
	if err != nil {
		return change.Write{}, err
	}
	w, err := a.anyWrite()
	w.Commit.Expect = expect
	return w, err
}

// commit runs a write such that a signal rolls it back, and gives its notes.
func (a *app) commit(write func(context.Context) (change.Outcome, error)) (change.Outcome, error) {
	a.trapSignals()
	outcome, err := write(a.ctx)
	a.committed.Store(err == nil && !a.flags.Bool("dry-run"))
	a.noteAll(outcome.Notes)
	return outcome, err
}

func (a *app) aftermath(o change.Outcome) contract.Aftermath {
	return contract.Aftermath{
		DryRun: a.flags.Bool("dry-run"), Rebuilt: contract.Outcomes(o.Rebuilt), Op: o.Op, BaseOp: o.BaseOp,
	}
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
		p.Recorded(result.Aftermath)
	})
}

// recordMany commits a write to any number of sets and tags, and reports it.
func (a *app) recordMany(write func(context.Context) (change.Outcome, error)) error {
	outcome, err := a.commit(write)
	if err != nil {
		return err
	}
	result := contract.Changed{
		Sets: contract.Outcomes(outcome.Sets), Tags: contract.List(outcome.Tags), Aftermath: a.aftermath(outcome),
	}
	result.Retired, result.Revived = outcome.Retired()
	return a.print(result, func(p *report.Printer) {
		if undone := outcome.Undone; undone.Number > 0 {
			p.Undoing(contract.DescribeOperation(undone))
		}
		p.Changed(result)
	})
}
