package main

import (
	"io"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

func bundleCommand() command {
	return command{
		name: "bundle", args: "[NAME...] -o FILE", max: many,
		summary: "write history to one checksummed file",
		about: `Verifies the named sets and their members, or all sets, and writes their whole
history to a file. Every reading command takes it as --db, and pull copies from it.`,
		examples: []string{"registry bundle -o history.bundle", "registry log cdn --db history.bundle"},
		flags:    flags(outputFlag("replace `FILE`, atomically; - is standard output")),
		run:      (*app).bundle,
	}
}

func (a *app) bundle() error {
	if !a.flags.IsSet("output") {
		return a.misuse("bundle needs -o FILE")
	}
	if a.toTerminal() {
		return hint.New("refusing to write binary data to a terminal", "give -o a file, or redirect the output")
	}
	s, err := a.store()
	if err != nil {
		return err
	}
	var heads []store.Head
	err = a.output(func(w io.Writer) (err error) {
		heads, err = s.Bundle(a.ctx, w, a.setNames(a.args)...)
		return err
	})
	if err != nil {
		return err
	}
	if a.outputFile() == "" {
		a.noteIdle("when the bundle itself goes to standard output", "format")
		return nil
	}
	result := contract.Bundled{File: a.outputFile(), Sets: []contract.Head{}}
	for _, h := range heads {
		result.Sets = append(result.Sets, contract.Head{Subject: contract.Describe(h.Version), Retired: h.Retired})
		result.Versions += h.Number
	}
	return a.print(result, func(p *report.Printer) {
		p.Linef("%s: %s of %s",
			phrase.Printable(result.File), phrase.Count(result.Versions, "version"), phrase.Count(len(heads), "set"))
	})
}
