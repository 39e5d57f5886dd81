package main

import (
	"context"

	"example.com/registry/internal/app/change"
	"example.com/registry/internal/app/report"
	"example.com/registry/store"
)

func retireCommand() command {
	return command{
		name: "retire", args: "NAME", min: 1, max: 1, mode: store.ReadWrite,
		formats: report.WriteFormats,
		summary: "hide a set from list and from writes",
		about: `Closes a set to writes and leaves it out of list and of selections. Nothing is
deleted, and every reading command still takes its name. A member of a composed
set cannot be retired.`,
		examples: []string{"registry retire rhel6", "registry retire rhel6 --undo"},
		flags:    writeFlags("", switchFlag("undo", "bring the set back")),
		run:      (*app).retire,
	}
}

func (a *app) retire() error {
	name, retired := a.args[0], !a.flags.Bool("undo")
	w, err := a.newWrite(noVersion)
	if err != nil {
		return err
	}
	return a.commit(report.Retirement, func(ctx context.Context) (change.Outcome, error) {
		return w.Retire(ctx, name, retired)
	})
}
