package main

import (
	"errors"
	"io"

	"github.com/urfave/cli/v2"

	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/store"
)

func bundleCommand() command {
	return command{
		name: "bundle", args: "[NAME...] -o FILE", max: many,
		summary:  "write history to one checksummed file",
		about:    "Verifies the named sets, or all, and writes their whole history to a file. Every\nreading command takes it as --db, and pull copies from it.",
		examples: []string{"registry bundle -o history.bundle", "registry log cdn --db history.bundle"},
		flags:    []cli.Flag{outputFlag("replace `FILE`, atomically; - is standard output")},
		run:      (*app).bundle,
	}
}

func (a *app) bundle() error {
	switch {
	case !a.flags.IsSet("output"):
		return a.command.usageError(errors.New("bundle needs -o FILE"))
	case a.toTerminal():
		return hint.New("refusing to write binary data to a terminal", "give -o a file, or redirect the output")
	}
	s, err := a.store()
	if err != nil {
		return err
	}
	var heads []store.Head
	err = a.output(func(w io.Writer) (err error) {
		heads, err = s.Bundle(a.ctx, w, a.args...)
		return err
	})
	if a.progress.clear(); err != nil || a.outputFile() == "" {
		return err
	}
	sets, versions := []jsonHead{}, 0
	for _, h := range heads {
		sets, versions = append(sets, jsonHead{describe(h.Version), h.Retired}), versions+h.Number
	}
	return a.print(struct {
		File     string     `json:"file"`
		Versions int        `json:"versions"`
		Sets     []jsonHead `json:"sets"`
	}{a.outputFile(), versions, sets}, func(p *report.Printer) {
		p.Linef("%s: %s of %s", phrase.Printable(a.outputFile()), phrase.Count(versions, "version"), phrase.Count(len(sets), "set"))
	})
}
