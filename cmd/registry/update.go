package main

import (
	"cmp"
	"context"
	"slices"

	"example.com/registry/internal/change"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

func updateCommand() command {
	return command{
		name: "update", args: "NAME [INPUT...] | SELECTION", min: 1, max: many, mode: store.ReadWrite,
		formats: report.WriteFormats,
		summary: "replace or edit a set's paths",
		about: `Records a new version, and rebuilds the composed sets that follow it. Inputs
replace the paths; then --patch, --remove and --remove-under apply, and then --add.
The same paths again make no new version. Removing what is not there is an error.
Beside another input or an edit, a set as an input needs its version, as in NAME@v3.

With a selection, edits each plain set in it; a removal must apply to at least one.

With a tag, it is a takedown: the removals reach that tag at once, and the latest
version too, but nothing that is staged is promoted. A composed set excludes them.`,
		examples: []string{
			`registry update cdn paths.txt -m "March release" --expect v7`,
			"registry update cdn paths.txt --fail-on widen --allow /content/dist/rhel10",
			"registry update cdn --add /content/dist/rhel10 --remove-under /content/beta",
			"registry update 'product-*' --remove-under /content/dist/rhel6 --cascade",
			"registry update 'sku-*@prod' --remove-under /content/leaked",
		},
		flags: inputFlags(commitFlags(expectsVersion,
			listFlag("add", "add `PATH`"),
			listFlag("remove", "remove exactly `PATH`"),
			listFlag("remove-under", "remove `PATH` and everything below it"),
			textFlag("patch", "apply `FILE`, the output of diff --format paths"),
			cascadeFlag(),
			packFlag())...),
		run: (*app).update,
	}
}

func (a *app) update() error {
	editsPaths := slices.ContainsFunc([]string{"add", "remove", "remove-under"}, a.flags.IsSet)
	if len(a.args) == 1 && !editsPaths && !a.flags.IsSet("patch") {
		return a.misuse("update needs an input, --patch, --add, --remove or --remove-under")
	}
	a.acted["url-encode"] = editsPaths
	target, err := ref.Parse(a.args[0])
	if err != nil {
		return err
	}
	if target.IsSelection() && (len(a.args) > 1 || a.flags.IsSet("patch")) {
		return a.misuse("a selection takes only --add, --remove and --remove-under")
	}
	shape, versions := shapeOf(target)
	if target.Tag() != "" {
		shape, versions = report.ManySets, noVersion
	}
	w, err := a.newWrite(versions)
	if err != nil {
		return err
	}
	edit, err := a.readEdit()
	if err != nil {
		return err
	}
	return a.commit(shape, func(ctx context.Context) (change.Outcome, error) { return w.Update(ctx, target, edit) })
}

func (a *app) readEdit() (e change.Edit, err error) {
	in := a.operands.Input
	if e.Add, err = in.Paths("--add", a.flags.StringSlice("add")); err != nil {
		return e, err
	}
	if e.Remove, err = in.StoredPaths("--remove", a.flags.StringSlice("remove")); err != nil {
		return e, err
	}
	if e.RemoveUnder, err = in.StoredPaths("--remove-under", a.flags.StringSlice("remove-under")); err != nil {
		return e, err
	}
	if e.Patch, err = a.readPatch(); err != nil {
		return e, err
	}
	if len(a.args) == 1 {
		return e, nil
	}
	if e.Replacement, err = a.operands.Inputs(a.ctx, a.args[1:]); err != nil {
		return e, err
	}
	if len(a.args) > 2 || slices.ContainsFunc([]string{"add", "remove", "remove-under", "patch"}, a.flags.IsSet) {
		err = e.Replacement.RefuseBareNames(a.args[0])
	}
	return e, err
}

func (a *app) readPatch() (source.Patch, error) {
	file := a.flags.String("patch")
	if file == "" {
		return nil, nil
	}
	const why = "does not go with --patch, whose paths are taken as they stand"
	if err := cmp.Or(a.refuse(why, "prefix", "strip-prefix", "url-encode"), a.operands.Claim(file)); err != nil {
		return nil, err
	}
	return a.operands.Input.Patch(file)
}
