package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"example.com/registry/internal/app/change"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/plan"
	"example.com/registry/internal/app/report"
	"example.com/registry/store"
)

func importCommand() command {
	return command{
		name: "import", args: "SOURCE", min: 1, max: 1, mode: store.Create,
		formats: []string{"text", "json", "markdown", "html"},
		summary: "bring many sets up to date from a manifest or a directory",
		about: `A manifest gives product-ID for each product, and a composed sku-SKU for each
subscription. A directory gives a set for each file, named without its extension;
NAME.recipe has lines "include MEMBER" and "exclude PATTERN". It is all one operation.
It names the sets that SOURCE lacks, and the changes by hand that it overwrites.
As markdown or html, it prints the catalog diff, for a merge request.`,
		examples: []string{
			"registry import manifest.zip",
			"registry import catalog/ --prune '*' --dry-run --format markdown",
			"registry import catalog/ --prune '*' --expect op:12 --fail-on widen --allow /content/dist/rhel10",
		},
		flags: inputFlags(commitFlags("",
			textFlag("prune", "retire the sets of `SELECTION` that SOURCE lacks"),
			switchFlag("exit-code", "exit 1 if anything differs"),
			switchFlag("all", "as markdown or html, cut no list short"),
			packFlag())...),
		run: (*app).importCatalog,
	}
}

func (a *app) importCatalog() error {
	w, err := a.write()
	if err != nil {
		return err
	}
	a.operands.UsedFile = true
	source, err := input.Catalog(a.operands.Input, a.args[0])
	if err == nil && a.flags.Bool("exit-code") {
		err = source.CheckRead()
	}
	if err != nil {
		return err
	}
	outcome, err := a.commit(func(ctx context.Context) (change.Outcome, error) {
		return w.Import(ctx, source, a.flags.String("prune"))
	})
	isReport := a.format == "markdown" || a.format == "html"
	switch {
	case isReport && outcome.Result != nil: // a plan that fails its gate is still worth reading
		err = cmp.Or(a.printPlan(source.Name, outcome), err)
	case err == nil:
		a.noteIdle("in this format", "all")
		err = a.printImport(outcome)
	}
	return answer(outcome.Effects == nil || !a.flags.Bool("exit-code"), err)
}

func (a *app) printImport(o change.Outcome) error {
	result := contract.Imported{
		Sets: contract.Outcomes(o.Sets), Absent: contract.List(o.Absent), Overwritten: []string{}, Aftermath: a.aftermath(o),
	}
	result.Retired, result.Revived = o.Retired()
	for _, set := range o.Overwritten {
		result.Overwritten = append(result.Overwritten, set.Set)
	}
	return a.print(result, func(p *report.Printer) { p.Imported(result, o.Overwritten) })
}

func (a *app) printPlan(source string, o change.Outcome) error {
	live, err := o.Result.Catalog(a.ctx, "", store.Live)
	if err != nil {
		return err
	}
	c, err := plan.OfEffects(a.ctx, &plan.Differ{Detail: plan.Changes}, o.Result, o.Effects)
	if err != nil {
		return err
	}
	c.Among(live.Versions())
	c.OldName, c.NewName = fmt.Sprint("op:", o.BaseOp), source
	if err := c.Explain(a.ctx); err != nil {
		return err
	}
	r := report.Diff{All: a.flags.Bool("all"), AllAccess: a.flags.Bool("all")}
	err = a.output(func(w io.Writer) error { return r.WriteImport(w, a.format, c, o) })
	if a.flags.Bool("dry-run") {
		a.note("dry run: nothing was changed; planned against op:%d", o.BaseOp)
	} else if o.Op > 0 {
		a.note("recorded as op:%d", o.Op)
	}
	return err
}
