package main

import (
	"errors"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/hint"
	"example.com/registry/store"
)

func pullCommand() command {
	return command{
		name: "pull", args: "SOURCE [NAME...]", min: 1, max: many, mode: store.Create,
		summary: "fast-forward from a bundle or another registry",
		about: `Verifies SOURCE, then copies the versions and tag moves that are missing here,
with their ids and blobs, in one transaction. Members come along, and so do the
composed sets that both sides have. If a history has diverged, it exits 3 and
changes nothing.`,
		examples: []string{
			"registry pull history.bundle",
			"registry pull site-b.db cdn --as cdn-site-b",
			"registry pull registry.db --db postgres://db.example.com/entitlements",
		},
		flags: flags(
			textFlag("as", "take the one set under the new `NAME`"),
			switchFlag("rebuild", "rebuild the sets composed only here whose members move"),
			authorFlag(),
			switchFlag("dry-run", "say what would be copied, and change nothing")),
		run: (*app).pull,
	}
}

func (a *app) pull() error {
	source, err := a.open(a.args[0], store.ReadOnly)
	if errors.Is(err, store.ErrNoRegistry) {
		return hint.Add(err, "name a bundle or a registry to pull from")
	}
	if err != nil {
		return err
	}
	s, err := a.store()
	if err != nil {
		return err
	}
	o := store.PullOptions{
		Sets:    a.setNames(a.args[1:]),
		As:      a.flags.String("as"),
		DryRun:  a.flags.Bool("dry-run"),
		Rebuild: a.flags.Bool("rebuild"),
		Author:  a.author(),
	}
	if !o.Rebuild {
		a.noteIdle("without --rebuild, since pulled versions keep their authors", "author")
	}
	a.trapSignals()
	pulled, err := s.Pull(a.ctx, source, o)
	if err != nil {
		return err
	}
	a.committed = !o.DryRun
	results := make([]contract.Pulled, len(pulled))
	for i, set := range pulled {
		results[i] = contract.Pulled(set)
	}
	return a.print(results, func(p *report.Printer) {
		p.Pulled(results)
		p.DryRun(o.DryRun)
	})
}
