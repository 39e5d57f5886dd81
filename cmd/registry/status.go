package main

import (
	"cmp"
	"io"
	"slices"
	"time"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/issued"
	"example.com/registry/internal/app/report"
)

func statusCommand() command {
	return command{
		name: "status", args: "FILE-OR-DIR...", min: 1, max: many, formats: report.StatusFormats,
		summary: "say which issued certificates are out of date",
		about: `Finds the versions that each certificate or blob was made from, and compares it
with the version that the selection names for that set. Exits 1 unless all are
current or expired. The other states are stale, ambiguous (current for one set and
not for another), unknown and unreadable.`,
		examples: []string{"registry status issued/", "registry status issued/ --in 'sku-*@prod' --format csv -o status.csv"},
		flags:    append(flags(inFlag("'*'"), outputFlag("write to `FILE`")), prefixFlags()...),
		run:      (*app).status,
	}
}

func (a *app) status() error {
	if err := a.operands.Claim(a.args...); err != nil {
		return err
	}
	targets, err := a.operands.Select(a.ctx, cmp.Or(a.scope(a.flags.String("in")), "*"), false)
	if err != nil {
		return err
	}
	index, err := issued.NewIndex(a.ctx, a.registry, targets)
	if err != nil {
		return err
	}
	survey := issued.Survey{Index: index, Input: a.operands.Input, Now: time.Now(), Progress: a.stderr.progress}
	rows, err := survey.Run(a.ctx, a.args)
	if err != nil {
		return err
	}
	if a.format == "csv" {
		err = a.output(func(w io.Writer) error { return report.StatusCSV(w, rows) })
	} else {
		err = a.printOutput(rows, func(p *report.Printer) { p.Status(rows) })
	}
	anyFails := slices.ContainsFunc(rows, func(row contract.Status) bool { return row.State.Fails() })
	return answer(!anyFails, err)
}
