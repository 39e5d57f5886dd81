package main

import (
	"cmp"
	"io"

	"example.com/registry/internal/audit"
	"example.com/registry/internal/report"
)

func auditCommand() command {
	return command{
		name: "audit", args: "[SELECTION] --since DATE", max: 1, formats: report.AuditFormats,
		summary: "report everything that happened in a period",
		about: `Reports every version, tag move and retirement of the selected sets, or of all. It
opens with access that was granted and taken back, and the broadest widenings, and
ends with a checkpoint. With NAME@TAG it follows what the tag pointed to.`,
		examples: []string{
			"registry audit --since 2025-01-01 --until 2025-03-31",
			"registry audit 'sku-*@prod' --since 2025-01-01 --format html -o quarter.html",
		},
		flags: flags(
			textFlag("since", "start with `DATE`: a day in UTC, or RFC 3339"),
			textFlag("until", "end with `DATE`, and not now"),
			textFlag("by", "go by this `CLOCK`: recorded (the default), or date for imported history"),
			outputFlag("write to `FILE`")),
		run: (*app).audit,
	}
}

func (a *app) audit() error {
	o, err := a.auditOptions()
	if err != nil {
		return err
	}
	s, err := a.store()
	if err != nil {
		return err
	}
	audit, err := audit.Run(a.ctx, s, o)
	if err != nil {
		return err
	}
	if a.format == "text" && a.toTerminal() { // where hundreds of ids would push the findings out of sight
		audit.Checkpoint = ""
		defer a.note("the checkpoint is left out on a terminal; a report that is saved with -o has it")
	}
	return a.output(func(w io.Writer) error { return report.Audit(w, a.format, audit) })
}

func (a *app) auditOptions() (o audit.Options, err error) {
	o = audit.Options{Note: a.note, Progress: a.stderr.progress}
	if a.format != "json" && a.format != "html" {
		o.Limit = audit.Headlines
	}
	if !a.flags.IsSet("since") {
		return o, a.misuse("audit needs --since")
	}
	if o.Since, _, err = a.date("since"); err != nil {
		return o, err
	}
	if _, o.Until, err = a.date("until"); err != nil {
		return o, err
	}
	if o.By, err = a.choice("by", audit.Clocks); err != nil {
		return o, err
	}
	o.Selection, err = a.operands.Ref(a.ctx, cmp.Or(a.scope(a.flags.Args().First()), "*"))
	return o, err
}
