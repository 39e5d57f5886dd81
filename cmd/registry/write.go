package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"example.com/registry/internal/change"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

// This file has the one path of the writing commands.

// An expectable says which versions --expect may name for a command.
type expectable int

const (
	noVersion       expectable = iota // the command is not about one set's version
	existingVersion                   // v1 or later
	anyVersion                        // also v0, which stands for none
)

// newWrite reads the flags of a write, and opens the registry.
func (a *app) newWrite(versions expectable) (w change.Write, err error) {
	w.Commit = store.Commit{
		Command: a.command.name,
		Author:  a.author(),
		Message: a.flags.String("message"),
		DryRun:  a.flags.Bool("dry-run"),
	}
	w.Cascades = a.flags.Bool("cascade")
	w.Explains = report.IsPlanFormat(a.format)
	w.Progress = a.stderr.progress
	for _, text := range a.flags.StringSlice("expect") {
		e, err := parseExpectation(text, versions)
		if err != nil {
			return w, err
		}
		if w.Expect, err = w.Expect.And(e); err != nil {
			return w, err
		}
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
	if w.In, err = a.guardedSets(); err != nil {
		return w, err
	}
	if w.Requests, err = a.replaySource(); err != nil {
		return w, err
	}
	w.Store, err = a.store()
	return w, err
}

// guardedSets returns the selection of --in, or the zero Ref.
func (a *app) guardedSets() (ref.Ref, error) {
	if !a.flags.IsSet("in") {
		return ref.Ref{}, nil
	}
	if !slices.ContainsFunc([]string{"fail-on", "max-bytes", "requests"}, a.flags.IsSet) {
		return ref.Ref{}, hint.New("--in limits a gate or a replay, and this write has neither",
			"add --fail-on, --max-bytes or --requests; --in never limits what is written")
	}
	in, err := ref.Parse(a.flags.String("in"))
	if err != nil {
		return in, fmt.Errorf("--in: %w", err)
	}
	if in.Name == "" {
		return in, hint.New("--in needs the name of a set, or a selection", "write as in --in 'sku-*'")
	}
	return in, in.CheckLatest("in a write, --in")
}

func parseExpectation(text string, versions expectable) (change.Expectation, error) {
	e, err := change.ParseExpectation(text)
	switch {
	case err != nil || e.Version == nil:
		return e, err
	case versions == noVersion:
		err = fmt.Errorf("here --expect takes an operation or a plan, and not %q", text)
		return e, hint.Add(err, "write op:N or plan:ID, as a dry run prints them")
	case versions == existingVersion && *e.Version == 0:
		return e, hint.Add(fmt.Errorf("--expect cannot be %q", text), "give a version's number, such as v3")
	}
	return e, nil
}

// shapeOf returns the shape of a write to the paths of a target, and the versions that it may expect.
func shapeOf(target ref.Ref) (report.Shape, expectable) {
	if target.IsSelection() {
		return report.ManySets, noVersion
	}
	return report.OneSet, existingVersion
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
	err := a.output(func(w io.Writer) error { return r.Write(w, a.format) })
	isPlan := report.IsPlanFormat(a.format)
	isList := shape == report.Pull && a.format == "json" // which has no room for the id or the traffic
	needsNote := isPlan || outcome.DryRun && (isList || refusal != nil && a.format != "text")
	if conclusion := r.Conclusion(); conclusion != "" && needsNote {
		a.note("%s", conclusion)
	}
	if isList {
		a.noteAll(report.TrafficNotes(outcome.Replayed.Traffic()))
	}
	if !isPlan && !a.flags.IsSet("requests") && outcome.Risks == nil {
		a.noteIdle("in this format", "all")
	}
	if outcome.Op > 0 && a.flags.Bool("exit-code") {
		a.note("the change is recorded, and --exit-code exits 1 since there was one; with --dry-run it only checks")
	}
	if refusal != nil {
		refusal = hint.Add(refusal, "%s", r.Advice())
	}
	return answer(outcome.Plan.IsEmpty() || !a.flags.Bool("exit-code"), cmp.Or(err, refusal))
}
