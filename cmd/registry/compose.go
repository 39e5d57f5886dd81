package main

import (
	"context"

	"example.com/registry/internal/app/change"
	"example.com/registry/internal/app/report"
	"example.com/registry/store"
)

func composeCommand() command {
	return command{
		name: "compose", args: "NAME MEMBER...", min: 2, max: many, mode: store.ReadWrite,
		formats: report.WriteFormats,
		summary: "make a set the union of others, and keep it so",
		about: `Creates a composed set, redefines one, or turns a plain set into one. Whenever a
member changes, the set is rebuilt in the same transaction. A member is NAME, which
follows the latest version, NAME@TAG, which follows the tag, or NAME@vN. A
selection is expanded once, now.`,
		examples: []string{
			"registry compose sku-standard base tools@prod",
			"registry compose sku-all 'product-*' --exclude /content/beta",
		},
		flags: commitFlags(expectsVersion, listFlag("exclude", "grant nothing within `PATTERN`"), packFlag()),
		run:   (*app).compose,
	}
}

func (a *app) compose() error {
	w, err := a.newWrite(1)
	if err != nil {
		return err
	}
	exclude, err := a.patterns("exclude")
	if err != nil {
		return err
	}
	return a.commit(report.OneSet, func(ctx context.Context) (change.Outcome, error) {
		return w.Compose(ctx, a.args[0], a.args[1:], exclude)
	})
}
