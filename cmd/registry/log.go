package main

import (
	"example.com/registry/internal/app/query"
	"example.com/registry/internal/app/report"
)

func logCommand() command {
	return command{
		name: "log", args: "[REF]", max: 1,
		summary: "list a set's versions, newest first",
		about: `Lists versions from REF back to v1. A rebuilt version names the member that it
follows. With --path, lists only those that added or removed something at or below
a path, and what.`,
		examples: []string{"registry log cdn -n 20", "registry log cdn --path /content/dist/rhel9/9.4"},
		flags: flags(
			textFlag("limit", "stop after `N` versions", "n"),
			textFlag("path", "only versions that changed something at or below `PATH`"),
			switchFlag("all", "with --path, list every changed path and not only the first few")),
		run: (*app).log,
	}
}

func (a *app) log() (err error) {
	var o query.LogOptions
	if o.Limit, err = a.number("limit"); err != nil {
		return err
	}
	if o.Path, err = a.path("path"); err != nil {
		return err
	}
	if o.Path == "" {
		a.noteIdle("without --path", "all")
	}
	from, err := a.operands.Version(a.ctx, a.flags.Args().First())
	if err != nil {
		return err
	}
	entries, err := query.Log(a.ctx, a.registry, from, o)
	if err != nil {
		return err
	}
	if len(entries) == 0 {
		a.note("no version of %s has had a path at or below %s, taken literally; "+
			"'registry find --under' also follows wildcards and shorter paths", from.Set, o.Path)
	}
	if a.format == "json" {
		return a.print(query.Expand(entries), nil)
	}
	return a.printText(func(p *report.Printer) { p.Log(entries, a.flags.Bool("all")) })
}
