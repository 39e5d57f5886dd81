package main

import (
	"example.com/registry/internal/app/query"
	"example.com/registry/internal/app/report"
)

func listCommand() command {
	return command{
		name: "list", args: "[SELECTION]", max: 1,
		summary: "list the sets",
		about: `Lists the latest version of each set, or those that a selection names, with their
tags and whether they are composed.`,
		examples: []string{"registry list", "registry list 'sku-*@prod'", "registry list --all --format json"},
		flags:    flags(switchFlag("all", "include retired sets")),
		run:      (*app).list,
	}
}

func (a *app) list() error {
	heads, err := a.operands.Select(a.ctx, a.flags.Args().First(), a.flags.Bool("all"))
	if err != nil {
		return err
	}
	rows, err := query.List(a.ctx, a.registry, heads)
	if err != nil {
		return err
	}
	return a.print(rows, func(p *report.Printer) { p.List(rows) })
}
