package main

import (
	"github.com/urfave/cli/v2"

	"example.com/registry/internal/app/report"
	"example.com/registry/store"
)

func retireCommand() command {
	return command{
		name: "retire", args: "NAME", min: 1, max: 1, mode: store.ReadWrite,
		summary:  "hide a set from list and from writes",
		about:    "Closes a set to writes and leaves it out of list. Nothing is deleted, and every\nreading command still takes its name.",
		examples: []string{"registry retire rhel6", "registry retire rhel6 --undo"},
		flags:    []cli.Flag{switchFlag("undo", "bring the set back"), authorFlag()},
		run:      (*app).retire,
	}
}

func (a *app) retire() error {
	name, retired := a.args[0], !a.flags.Bool("undo")
	if err := a.change(func(s *store.Store) error { return s.SetRetired(a.ctx, name, retired, a.author()) }); err != nil {
		return err
	}
	return a.print(struct {
		Set     string `json:"set"`
		Retired bool   `json:"retired"`
	}{name, retired}, func(p *report.Printer) {
		p.Linef("%s is %s", name, map[bool]string{true: "retired", false: "in use"}[retired])
	})
}
