package main

import (
	"context"
	"errors"
	"strings"

	"example.com/registry/internal/change"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

func pullCommand() command {
	return command{
		name: "pull", args: "SOURCE [NAME...]", min: 1, max: many, mode: store.Create,
		formats: report.WriteFormats,
		summary: "fast-forward from a bundle or another registry",
		about: `Verifies the versions and tag moves of SOURCE that are missing here, and copies them
with their ids and blobs, in one transaction. Members come along, and so do the
composed sets that both sides have. If a history has diverged, it exits 3 and
changes nothing.`,
		examples: []string{
			"registry pull history.bundle",
			"registry pull site-b.db cdn --as cdn-site-b",
			"registry pull registry.db --db postgres://db.example.com/entitlements",
		},
		flags: writeFlags("",
			textFlag("as", "take the one set under the new `NAME`"),
			switchFlag("rebuild", "rebuild the sets composed only here whose members move")),
		run: (*app).pull,
	}
}

func (a *app) pull() error {
	source, err := a.pullSource()
	if errors.Is(err, store.ErrNoRegistry) {
		return hint.Add(err, "name a bundle or a registry to pull from")
	}
	if err != nil {
		return err
	}
	w, err := a.newWrite(noVersion)
	if err != nil {
		return err
	}
	o := store.PullOptions{Sets: a.setNames(a.args[1:]), As: a.flags.String("as"), Rebuild: a.flags.Bool("rebuild")}
	return a.commit(report.Pull, func(ctx context.Context) (change.Outcome, error) { return w.Pull(ctx, source, o) })
}

// pullSource opens the source, which needs no connection of its own if it is the registry itself.
func (a *app) pullSource() (*store.Store, error) {
	if a.args[0] == location(a.flags.String("db")) && strings.Contains(a.args[0], "://") {
		return a.store()
	}
	return a.open(a.args[0], store.ReadOnly)
}
