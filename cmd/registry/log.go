package main

import (
	"fmt"
	"time"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/query"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

func logCommand() command {
	return command{
		name: "log", args: "[REF] | SELECTION", max: 1,
		summary: "list a set's versions, or the operations on many, newest first",
		about: `Lists versions from REF back to v1. A rebuilt version names the member that it
follows. With --path, lists only those that added or removed something at or below
a path, and what. With a selection, lists the operations that touched those sets.`,
		examples: []string{
			"registry log cdn -n 20", "registry log cdn --path /content/dist/rhel9/9.4", "registry log '*' --limit 20",
		},
		flags: flags(
			textFlag("limit", "stop after `N` versions or operations", "n"),
			textFlag("path", "only those that changed something at or below `PATH`"),
			switchFlag("all", "with --path, list every changed path and not only the first few")),
		run: (*app).log,
	}
}

func (a *app) log() (err error) {
	var o query.LogOptions
	if o.Limit, err = a.number("limit"); err != nil {
		return err
	}
	if o.Path, err = a.path("path"); err != nil {
		return err
	}
	if ref.IsSelection(a.flags.Args().First()) {
		return a.logOperations(o)
	}
	if o.Path == "" {
		a.noteIdle("without --path", "all")
	}
	from, err := a.operands.Version(a.ctx, a.flags.Args().First())
	if err != nil {
		return err
	}
	entries, err := query.Log(a.ctx, a.registry, from, o)
	if err != nil {
		return err
	}
	if len(entries) == 0 {
		if err := checkLiteral(o.Path); err != nil {
			return err
		}
		a.note("no version of %s up to v%d has had a path at or below %s, taken literally; "+
			"'registry check %[1]s@v%[2]d %[3]s' also follows wildcards and shorter paths", from.Set, from.Number, o.Path)
		if err := a.noteRemovals([]store.Version{from}, o.Path); err != nil {
			return err
		}
	}
	if o.Path != "" {
		if err := a.noteSetBack(from); err != nil {
			return err
		}
	}
	if a.format == "json" {
		return a.print(query.Expand(entries), nil)
	}
	return a.printText(func(p *report.Printer) { p.Log(entries, a.flags.Bool("all")) })
}

// noteSetBack says so if the first argument is a tag that was last moved back, to the given version.
func (a *app) noteSetBack(v store.Version) error {
	back, err := query.LastSetBack(a.ctx, a.registry, a.flags.Args().First(), v)
	if back != nil {
		a.note("%s@%s was moved back from v%d to v%d by %s, which the history of v%[4]d does not show; "+
			"'registry audit %[1]s@%[2]s --since %[6]s' tells what the move took away",
			v.Set, back.Tag, back.From, v.Number, back.Author, back.Recorded.UTC().Format(time.DateOnly))
	}
	return err
}

// checkLiteral refuses a --path that has found nothing, if it was probably meant as a glob.
func checkLiteral(path string) error {
	if err := pattern.Check([]pattern.Pattern{pattern.Of(path)}, pattern.Among()); err != nil {
		return hint.Add(fmt.Errorf("--path %w", err), "give one path without wildcards; it covers all below it")
	}
	return nil
}

func (a *app) logOperations(o query.LogOptions) error {
	a.noteIdle("with a selection", "all")
	s, err := a.store()
	if err != nil {
		return err
	}
	selection, err := a.operands.Ref(a.ctx, a.args[0])
	if err != nil {
		return err
	}
	log, err := query.Operations(a.ctx, s, selection, o)
	if err != nil {
		return err
	}
	if len(log.Operations) == 0 && o.Path != "" {
		if err := checkLiteral(o.Path); err != nil {
			return err
		}
		a.note("no operation has changed a path at or below %s, taken literally; "+
			"'registry find %[1]s' also follows wildcards and shorter paths", o.Path)
	}
	err = a.print(log.Operations, func(p *report.Printer) { p.Operations(log.Operations) })
	if log.HasOlder {
		a.note("the history before that is op:0, from before operations were kept; 'registry audit --since DATE' tells it")
	}
	return err
}
