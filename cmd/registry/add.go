package main

import (
	"context"

	"example.com/registry/internal/change"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

func addCommand() command {
	return command{
		name: "add", args: "NAME INPUT...", min: 2, max: many, mode: store.Create,
		formats: report.WriteFormats,
		summary: "create a set",
		about: `Creates a set from the union of its inputs, and the registry if there is none.
An input is a file in any known format, a directory, - for standard input, or
a REF of another set, whose paths are copied once. To follow sets, use compose.`,
		examples: []string{`registry add cdn paths.txt -m "First import"`, "registry add host /etc/pki/entitlement"},
		flags:    inputFlags(commitFlags("", packFlag())...),
		run:      (*app).add,
	}
}

func (a *app) add() error {
	name := a.args[0]
	if err := store.CheckName(name); err != nil {
		return err
	}
	w, err := a.newWrite(anyVersion)
	if err != nil {
		return err
	}
	inputs, err := a.operands.Inputs(a.ctx, a.args[1:])
	if err != nil {
		return err
	}
	return a.commit(report.OneSet, func(ctx context.Context) (change.Outcome, error) { return w.Add(ctx, name, inputs) })
}
