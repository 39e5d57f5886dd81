package main

import (
	"context"
	"fmt"

	"example.com/registry/internal/change"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

func undoCommand() command {
	return command{
		name: "undo", args: "[op:N]", max: 1, mode: store.ReadWrite,
		formats: report.WriteFormats,
		summary: "take back a whole write",
		about: `Records a new operation that puts back what that one changed: paths with their very
blobs, recipes, tags and retirements. Sets that it created are retired, and composed
sets follow. Exits 3 if a later operation changed the same sets or tags. Without an
argument it takes the latest operation, if that is yours and is no undo.`,
		examples: []string{"registry undo", "registry undo op:12 --dry-run --fail-on widen"},
		flags:    writeFlags(""),
		run:      (*app).undo,
	}
}

func (a *app) undo() error {
	number := change.Latest
	if len(a.args) > 0 {
		var isOp bool
		if number, isOp = ref.ParseOp(a.args[0]); !isOp {
			return hint.Add(fmt.Errorf("%q is not an operation", a.args[0]),
				`write op:N, as "registry log '*'" lists them; for a version or a selection, use rollback`)
		}
	}
	w, err := a.newWrite(noVersion)
	if err != nil {
		return err
	}
	return a.commit(report.ManySets, func(ctx context.Context) (change.Outcome, error) { return w.Undo(ctx, number) })
}
