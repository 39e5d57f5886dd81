package main

import (
	"errors"
	"fmt"

	"github.com/urfave/cli/v2"

	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/store"
)

func pullCommand() command {
	return command{
		name: "pull", args: "SOURCE [NAME...]", min: 1, max: many, mode: store.Create,
		summary: "fast-forward from a bundle or another registry",
		about: `Verifies SOURCE, then copies the versions and tag moves that are missing here,
with their ids and blobs, in one transaction. If a history has diverged, it
exits 3 and changes nothing.`,
		examples: []string{
			"registry pull history.bundle", "registry pull site-b.db cdn --as cdn-site-b",
			"registry pull registry.db --db postgres://db.example.com/entitlements",
		},
		flags: []cli.Flag{
			textFlag("as", "take the one set under the new `NAME`"),
			switchFlag("dry-run", "say what would be copied, and change nothing"),
		},
		run: (*app).pull,
	}
}

type jsonPulled struct {
	Set    string `json:"set"`
	Before int    `json:"before"`
	After  int    `json:"after"`
	Source int    `json:"source"`
	Moves  int    `json:"tag_moves"`
}

func (a *app) pull() error {
	source, err := a.open(a.args[0], store.ReadOnly)
	if errors.Is(err, store.ErrNoRegistry) {
		return hint.Add(err, "name a bundle or a registry to pull from")
	} else if err != nil {
		return err
	}
	o := store.PullOptions{Sets: a.args[1:], As: a.flags.String("as"), DryRun: a.flags.Bool("dry-run")}
	var pulled []store.Pulled
	err = a.change(func(s *store.Store) (err error) {
		pulled, err = s.Pull(a.ctx, source, o)
		return err
	})
	if err != nil {
		return err
	}
	results := []jsonPulled{}
	for _, set := range pulled {
		results = append(results, jsonPulled(set))
	}
	return a.print(results, func(p *report.Printer) {
		for _, set := range pulled {
			p.Linef("%s: %s", set.Set, describePull(set))
		}
		if o.DryRun {
			p.Linef("dry run: nothing was changed")
		}
	})
}

func describePull(set store.Pulled) (text string) {
	switch {
	case set.Before == 0:
		text = fmt.Sprintf("new, at v%d", set.After)
	case set.After > set.Before:
		text = fmt.Sprintf("v%d to v%d", set.Before, set.After)
	case set.After > set.Source:
		text = fmt.Sprintf("at v%d, ahead of the source's v%d", set.After, set.Source)
	default:
		text = fmt.Sprintf("up to date at v%d", set.After)
	}
	if set.Moves > 0 {
		text += ", with " + phrase.Count(set.Moves, "tag move")
	}
	return text
}
