package main

import (
	"example.com/registry/internal/query"
	"example.com/registry/internal/report"
	"example.com/registry/store"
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
	scope := store.Live
	if a.flags.Bool("all") {
		scope = store.WithRetired
	}
	c, err := a.operands.Select(a.ctx, a.flags.Args().First(), scope)
	if err != nil {
		return err
	}
	rows, err := query.List(a.ctx, c)
	if err != nil {
		return err
	}
	return a.print(rows, func(p *report.Printer) { p.List(rows) })
}
