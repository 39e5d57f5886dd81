package main

import (
	"cmp"
	"fmt"

	"example.com/registry/store"
)

func rollbackCommand() command {
	return command{
		name: "rollback", args: "REF", min: 1, max: 1, mode: store.ReadWrite,
		summary:  "record an older content as a new version",
		about:    "Records the paths and the very blob of REF as the next version of its set.\nThe versions in between stay.",
		examples: []string{`registry rollback cdn@v41 -m "v42 dropped the EUS repositories"`, "registry rollback cdn~1"},
		flags:    commitFlags(),
		run:      (*app).rollback,
	}
}

func (a *app) rollback() error {
	c, err := a.commit()
	if err != nil {
		return err
	}
	v, err := a.version(a.args[0])
	if err != nil {
		return err
	}
	c.Message = cmp.Or(c.Message, fmt.Sprintf("Roll back to v%d", v.Number))
	return a.record(func(s *store.Store) (store.Result, error) { return s.Rollback(a.ctx, v, c) })
}
