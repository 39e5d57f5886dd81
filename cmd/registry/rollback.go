package main

import (
	"context"

	"example.com/registry/internal/app/change"
	"example.com/registry/internal/base/selection"
	"example.com/registry/store"
)

func rollbackCommand() command {
	return command{
		name: "rollback", args: "REF | SELECTION", min: 1, max: 1, mode: store.ReadWrite,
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
	if selection.Is(a.args[0]) {
		return a.rollbackAll()
	}
	w, err := a.versionWrite(1)
	if err != nil {
		return err
	}
	ref, err := a.operands.Qualify(a.ctx, a.args[0])
	if err != nil {
		return err
	}
	return a.record(func(ctx context.Context) (change.Outcome, error) { return w.Rollback(ctx, ref) })
}

func (a *app) rollbackAll() error {
	w, err := a.write()
	if err != nil {
		return err
	}
	return a.recordMany(func(ctx context.Context) (change.Outcome, error) { return w.RollbackAll(ctx, a.args[0]) })
}
