package main

import (
	"context"
	"slices"

	"example.com/registry/internal/app/change"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/report"
	"example.com/registry/store"
)

func importCommand() command {
	return command{
		name: "import", args: "SOURCE", min: 1, max: 1, mode: store.Create,
		summary: "bring many sets up to date from a manifest or a directory",
		about: `A manifest gives product-ID for each product, and a composed sku-SKU for each
subscription. A directory gives a set for each file, named without its extension;
NAME.recipe has lines "include MEMBER" and "exclude PATTERN". It is all one
transaction, and sets that SOURCE lacks are left alone.`,
		examples: []string{
			"registry import manifest.zip",
			"registry import catalog/ --dry-run --fail-on widen --allow /content/dist/rhel10",
		},
		flags: inputFlags(commitFlags(switchFlag("exit-code", "exit 1 if anything differs"), packFlag())...),
		run:   (*app).importCatalog,
	}
}

func (a *app) importCatalog() error {
	w, err := a.write(0)
	if err != nil {
		return err
	}
	a.operands.UsedFile = true
	definitions, err := input.Catalog(a.operands.Input, a.args[0])
	if err != nil {
		return err
	}
	outcome, err := a.commit(func(ctx context.Context) (change.Outcome, error) { return w.Import(ctx, definitions) })
	if err != nil {
		return err
	}
	result := contract.Imported{Sets: contract.Outcomes(outcome.Sets), Aftermath: a.aftermath(outcome)}
	differs := slices.ContainsFunc(outcome.Sets, store.Result.Changed)
	err = a.print(result, func(p *report.Printer) { p.Imported(result) })
	return answer(!differs || !a.flags.Bool("exit-code"), err)
}
