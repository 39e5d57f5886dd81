package main

import (
	"context"

	"example.com/registry/internal/change"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

func retireCommand() command {
	return command{
		name: "retire", args: "NAME | SELECTION", min: 1, max: 1, mode: store.ReadWrite,
		formats: report.WriteFormats,
		summary: "hide a set from list and from writes",
		about: `Closes a set to writes and leaves it out of list and of selections. Nothing is
deleted, and every reading command still takes its name. A member of a composed
set goes only together with that set, or with --cascade.`,
		examples: []string{
			"registry retire rhel6", "registry retire rhel6 --undo", "registry retire 'product-6*' --cascade --dry-run",
		},
		flags: writeFlags("", switchFlag("undo", "bring the sets back"), cascadeFlag()),
		run:   (*app).retire,
	}
}

func (a *app) retire() error {
	retired := !a.flags.Bool("undo")
	if !retired && a.flags.Bool("cascade") {
		return hint.New("--undo brings sets back, but not into the recipes that a cascade took them from",
			"drop --cascade, or take the whole cascade back with 'registry undo'")
	}
	target, err := ref.Parse(a.args[0])
	if err != nil {
		return err
	}
	w, err := a.newWrite(noVersion)
	if err != nil {
		return err
	}
	shape := report.Retirement
	if target.IsSelection() {
		shape = report.ManySets
	}
	return a.commit(shape, func(ctx context.Context) (change.Outcome, error) { return w.Retire(ctx, target, retired) })
}
