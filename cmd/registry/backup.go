package main

import (
	"fmt"

	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/atomicfile"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
)

func backupCommand() command {
	return command{
		name: "backup", args: "FILE", min: 1, max: 1,
		summary:  "copy a SQLite registry while it is in use",
		about:    "Writes a consistent copy to a new file, which is itself a registry.",
		examples: []string{"registry backup registry-2025-01-31.db"},
		run:      (*app).backup,
	}
}

func (a *app) backup() error {
	s, err := a.store()
	if err != nil {
		return err
	}
	file := a.args[0]
	if exists(file) {
		return hint.Add(fmt.Errorf("%s already exists", file), "a backup never replaces a file: remove it, or choose another name")
	}
	a.trapSignals()
	if err := atomicfile.Create(file, func(path string) error { return s.Backup(a.ctx, path) }); err != nil {
		return err
	}
	return a.print(struct {
		File string `json:"file"`
	}{file}, func(p *report.Printer) { p.Linef("backed up to %s", phrase.Printable(file)) })
}
