package main

import (
	"context"

	"example.com/registry/internal/change"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

func composeCommand() command {
	return command{
		name: "compose", args: "NAME MEMBER... | SELECTION --add MEMBER", min: 1, max: many, mode: store.ReadWrite,
		formats: report.WriteFormats,
		summary: "make a set the union of others, and keep it so",
		about: `Creates a composed set, redefines one, or turns a plain set into one. Whenever a
member changes, the set is rebuilt in the same transaction. A member is NAME, which
follows the latest version, NAME@TAG, which follows the tag, or NAME@vN. A
selection is expanded once, now.

With --add or --remove, or --exclude alone, it edits the recipe of each selected
composed set, and keeps the rest of it.`,
		examples: []string{
			"registry compose sku-standard base tools@prod",
			"registry compose sku-all 'product-*' --exclude /content/beta",
			"registry compose 'sku-*' --add tools",
		},
		flags: commitFlags(expectsVersion,
			listFlag("add", "add `MEMBER` to the recipe"),
			listFlag("remove", "take `MEMBER` out; a name alone takes it however it is pinned"),
			listFlag("exclude", "grant nothing within `PATTERN`"),
			packFlag()),
		run: (*app).compose,
	}
}

func (a *app) compose() error {
	name, members := a.args[0], a.args[1:]
	e := change.RecipeEdit{Remove: a.flags.StringSlice("remove"), Add: a.flags.StringSlice("add")}
	editsMembers := len(e.Remove)+len(e.Add) > 0
	switch {
	case len(members) > 0 && (editsMembers || ref.IsSelection(name)):
		return a.misuse("members as arguments go with neither a selection nor an edit: give each with --add")
	case len(members) == 0 && !editsMembers && !a.flags.IsSet("exclude"):
		return a.misuse("compose needs more arguments: members, or --add, --remove or --exclude")
	}
	target, err := ref.Parse(name)
	if err != nil {
		return err
	}
	shape, versions := shapeOf(target)
	w, err := a.newWrite(versions)
	if err != nil {
		return err
	}
	if e.Exclude, err = a.patterns("exclude"); err != nil {
		return err
	}
	return a.commit(shape, func(ctx context.Context) (change.Outcome, error) {
		if len(members) == 0 {
			return w.EditRecipes(ctx, target, e)
		}
		return w.Compose(ctx, name, members, e.Exclude)
	})
}
