package main

import (
	"context"
	"errors"

	"example.com/registry/internal/change"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

func importCommand() command {
	return command{
		name: "import", args: "SOURCE", min: 1, max: 1, mode: store.Create,
		formats: report.WriteFormats,
		summary: "bring many sets up to date from a manifest or a directory",
		about: `A manifest gives product-ID for each product, and a composed sku-SKU for each
subscription. A directory gives a set for each file, named without its extension;
NAME.recipe has lines "include MEMBER" and "exclude PATTERN". It is all one operation.
It names the sets that SOURCE lacks, and refuses to undo a change made by hand.
As markdown or html, it prints the catalog diff, for a merge request.`,
		examples: []string{
			"registry import manifest.zip",
			"registry import catalog/ --prune '*' --dry-run --format markdown",
			"registry import catalog/ --prune '*' \\\n  --expect plan:9f2c41d7a0b35e6c8d1f4a7b2c9e0d36",
		},
		flags: inputFlags(commitFlags("",
			textFlag("prune", "retire the sets of `SELECTION` that SOURCE lacks"),
			switchFlag("exit-code", "exit 1 if anything differs, which is still recorded unless --dry-run is given"),
			packFlag())...),
		run: (*app).importCatalog,
	}
}

func (a *app) importCatalog() error {
	// In a mistyped location everything would be new, and so each of these flags would pass.
	needsRegistry := a.isGated() || a.flags.IsSet("prune") || a.flags.IsSet("expect")
	if needsRegistry {
		a.command.mode = store.ReadWrite
	}
	w, err := a.newWrite(noVersion)
	if needsRegistry && errors.Is(err, store.ErrNoRegistry) {
		return hint.Add(err, "check --db and REGISTRY_DB; to create a registry here, "+
			"import without --fail-on, --prune, --exit-code and --expect")
	}
	if err != nil {
		return err
	}
	a.operands.UsedFile = true
	if err := a.operands.Claim(a.args[0]); err != nil {
		return err
	}
	source, err := input.ReadCatalog(a.operands.Input, a.args[0])
	if err != nil {
		return err
	}
	return a.commit(report.Import, func(ctx context.Context) (change.Outcome, error) {
		return w.Import(ctx, source, a.flags.String("prune"))
	})
}
