package main

import (
	"errors"
	"io/fs"

	"example.com/registry/internal/atomicfile"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/report"
)

func backupCommand() command {
	return command{
		name: "backup", args: "FILE", min: 1, max: 1,
		summary: "copy a SQLite registry while it is in use",
		about: `Writes a consistent copy to a new file, which is itself a registry, and checks it.
The copy is no more readable than the registry.`,
		examples: []string{"registry backup registry-2025-01-31.db"},
		run:      (*app).backup,
	}
}

func (a *app) backup() error {
	file := a.args[0]
	if file == "-" {
		return hint.New("a backup cannot go to standard output", "name a file, or use 'registry bundle -o -'")
	}
	s, err := a.store()
	if err != nil {
		return err
	}
	a.trapSignals()
	err = atomicfile.Create(file, func(path string) error { return s.Backup(a.ctx, path) })
	if errors.Is(err, fs.ErrExist) {
		return hint.Add(err, "a backup never replaces a file: remove it, or choose another name")
	}
	if err != nil {
		return err
	}
	return a.print(contract.Backup{File: file}, func(p *report.Printer) {
		p.Linef("backed up to %s", phrase.Printable(file))
	})
}
