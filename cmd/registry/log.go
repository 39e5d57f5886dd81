package main

import (
	"iter"
	"strings"

	"github.com/urfave/cli/v2"

	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/store"
)

func logCommand() command {
	return command{
		name: "log", args: "[REF]", max: 1,
		summary:  "list a set's versions, newest first",
		about:    "Lists versions from REF back to v1. With --path, lists only those that added or\nremoved something at or below a path, and what.",
		examples: []string{"registry log cdn -n 20", "registry log cdn --path /content/dist/rhel9/9.4"},
		flags: []cli.Flag{
			textFlag("limit", "stop after `N` versions", "n"),
			textFlag("path", "only versions that changed something at or below `PATH`"),
			switchFlag("all", "with --path, list every changed path and not only the first few"),
		},
		run: (*app).log,
	}
}

type jsonLogEntry struct {
	report.Subject
	Tags []string `json:"tags"`
	*jsonPathChange
}

type jsonPathChange struct {
	Added   []string `json:"added"`
	Removed []string `json:"removed"`
}

func (a *app) log() error {
	limit, err := a.number("limit")
	if err != nil {
		return err
	}
	path, err := a.path("path")
	if err != nil {
		return err
	}
	from, err := a.version(a.flags.Args().First())
	if err != nil {
		return err
	}
	tags, err := a.tagsByVersion(from.Set)
	if err != nil {
		return err
	}
	entries := []jsonLogEntry{}
	for change, err := range a.history(from, path) {
		if err != nil {
			return err
		}
		e := jsonLogEntry{Subject: describe(change.Version), Tags: append([]string{}, tags[change.Number]...)}
		if path != "" {
			e.jsonPathChange = &jsonPathChange{report.List(change.Added), report.List(change.Removed)}
		}
		if entries = append(entries, e); len(entries) == limit {
			break
		}
	}
	if len(entries) == 0 {
		a.note("no version of %s has had a path at or below %s", from.Set, path)
	}
	return a.print(entries, func(p *report.Printer) { printLog(p, entries, a.flags.Bool("all")) })
}

func (a *app) history(from store.Version, path string) iter.Seq2[store.PathChange, error] {
	if path != "" {
		return a.registry.LogPath(a.ctx, from, path)
	}
	return func(yield func(store.PathChange, error) bool) {
		for v, err := range a.registry.Log(a.ctx, from) {
			if !yield(store.PathChange{Version: v}, err) {
				return
			}
		}
	}
}

func printLog(p *report.Printer, entries []jsonLogEntry, all bool) {
	var rows [][]string
	for _, e := range entries {
		size := phrase.Count(e.Paths, "path")
		if e.jsonPathChange != nil {
			size = phrase.Delta(len(e.Added), len(e.Removed))
		}
		title, _, _ := strings.Cut(e.Message, "\n")
		if len(e.Tags) > 0 {
			title = "(" + strings.Join(e.Tags, ", ") + ") " + title
		}
		rows = append(rows, []string{tagTarget(e.Version), e.ShortID(), e.Date.Format("2006-01-02 15:04Z"), size, e.Author, title})
	}
	for i, line := range report.Align("lllrll", rows) {
		if p.Linef("%s", line); entries[i].jsonPathChange != nil {
			printSome(p, "+", entries[i].Added, all)
			printSome(p, "-", entries[i].Removed, all)
		}
	}
}

func printSome(p *report.Printer, sign string, paths []string, all bool) {
	const most = 5
	for i, path := range paths {
		if i == most && len(paths) > most+1 && !all {
			p.Linef("    and %s more; --all lists them", phrase.Number(len(paths)-most))
			return
		}
		p.Linef("    %s%s", sign, path)
	}
}
