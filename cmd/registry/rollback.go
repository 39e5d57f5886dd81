package main

import (
	"context"

	"example.com/registry/internal/app/change"
	"example.com/registry/store"
)

func rollbackCommand() command {
	return command{
		name: "rollback", args: "REF", min: 1, max: 1, mode: store.ReadWrite,
		summary: "record an older content as a new version",
		about: `Records the paths and the very blob of REF as the next version of its set. The
versions in between stay. A composed set gets its members pinned as they were.`,
		examples: []string{`registry rollback cdn@v41 -m "v42 dropped the EUS repositories"`, "registry rollback cdn~1"},
		flags:    commitFlags(expectFlag()),
		run:      (*app).rollback,
	}
}

func (a *app) rollback() error {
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
