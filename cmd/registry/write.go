package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"

	"example.com/registry/internal/app/change"
	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/ref"
	"example.com/registry/store"
)

// This file has the one path of the writing commands.

// noVersion is given to newWrite by a command that is not about one set's version.
const noVersion = math.MaxInt

// newWrite reads the flags of a write, and opens the registry. Least is the lowest version
// that --expect may name.
func (a *app) newWrite(least int) (w change.Write, err error) {
	w.Commit = store.Commit{
		Command: a.command.name,
		Author:  a.author(),
		Message: a.flags.String("message"),
		DryRun:  a.flags.Bool("dry-run"),
	}
	w.Cascades = a.flags.Bool("cascade")
	w.Explains, w.Progress = report.IsPlanFormat(a.format), a.stderr.progress
	if w.Expect, err = a.expectation(least); err != nil {
		return w, err
	}
	if w.Commit.Date, _, err = a.date("date"); err != nil {
		return w, err
	}
	if w.Commit.Effort, err = a.effort(); err != nil {
		return w, err
	}
	if w.Gate, err = a.gate(); err != nil {
		return w, err
	}
	if w.Requests, err = a.replaySource(); err != nil {
		return w, err
	}
	w.Store, err = a.store()
	return w, err
}

func (a *app) expectation(least int) (change.Expectation, error) {
	text := a.flags.String("expect")
	if text == "" {
		return change.Expectation{}, nil
	}
	e, err := change.ParseExpectation(text)
	switch {
	case err != nil || e.Version == nil || *e.Version >= least:
		return e, err
	case least == noVersion:
		err = fmt.Errorf("here --expect takes an operation or a plan, and not %q", text)
		return e, hint.Add(err, "write op:N or plan:ID, as a dry run prints them")
	}
	return e, hint.Add(fmt.Errorf("--expect cannot be %q", text), "give a version's number, such as v3")
}

// shapeOf returns the shape of a write to the paths of a target, and the least version that it may expect.
func shapeOf(target ref.Ref) (shape report.Shape, least int) {
	if target.IsSelection() {
		return report.ManySets, noVersion
	}
	return report.OneSet, 1
}

// commit runs a write such that a signal rolls it back, and reports it.
func (a *app) commit(shape report.Shape, write func(context.Context) (change.Outcome, error)) error {
	a.trapSignals()
	outcome, refusal := write(a.ctx)
	if outcome.Plan == nil {
		return refusal
	}
	a.committed.Store(outcome.Op > 0)
	a.noteAll(outcome.Notes)

	r := report.Write{Outcome: outcome, Shape: shape, All: a.flags.Bool("all")}
	isPlan := report.IsPlanFormat(a.format)
	var err error
	if refusal == nil || isPlan { // a plan that fails its gate is still worth reading
		err = a.output(func(w io.Writer) error { return r.Write(w, a.format) })
	}
	lacksID := refusal != nil || outcome.DryRun && shape == report.Pull && a.format == "json"
	if conclusion := r.Conclusion(); conclusion != "" && (isPlan || lacksID) {
		a.note("%s", conclusion)
	}
	if !isPlan && (refusal != nil || shape == report.Pull && a.format == "json") {
		a.noteAll(report.TrafficNotes(outcome.Replayed.Traffic()))
	}
	if !isPlan && !a.flags.IsSet("requests") {
		a.noteIdle("in this format", "all")
	}
	if outcome.Op > 0 && a.flags.Bool("exit-code") {
		a.note("the change is recorded, and --exit-code exits 1 since there was one; with --dry-run it only checks")
	}
	return answer(outcome.Plan.IsEmpty() || !a.flags.Bool("exit-code"), cmp.Or(err, refusal))
}
