package main

import (
	"context"

	"example.com/registry/internal/change"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

func rollbackCommand() command {
	return command{
		name: "rollback", args: "REF | SELECTION", min: 1, max: 1, mode: store.ReadWrite,
		formats: report.WriteFormats,
		summary: "record an older content as a new version",
		about: `Records the paths and the very blob of REF as the next version of its set. The
versions in between stay. A composed set gets its members pinned as they were.

With a selection, each set gets the paths that it had. There a composed set keeps
following, and only members that would give other paths are pinned. Tags stay.`,
		examples: []string{
			`registry rollback cdn@v41 -m "v42 dropped the EUS repositories"`,
			"registry rollback cdn~1",
			"registry rollback '*@op:12' --dry-run",
		},
		flags: commitFlags(expectsVersion),
		run:   (*app).rollback,
	}
}

func (a *app) rollback() error {
	target, err := a.operands.Ref(a.ctx, a.args[0])
	if err != nil {
		return err
	}
	shape, versions := shapeOf(target)
	w, err := a.newWrite(versions)
	if err != nil {
		return err
	}
	return a.commit(shape, func(ctx context.Context) (change.Outcome, error) { return w.Rollback(ctx, target) })
}
