package main

import (
	"strings"

	"example.com/registry/internal/audit"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/report"
)

func checkpointCommand() command {
	return command{
		name:    "checkpoint",
		summary: "print a text that pins the whole history",
		about: `Prints a line for each set and each tag, with the id that covers all its history.
Keep or sign it where the registry's writers cannot reach. 'registry verify
--checkpoint' later proves that the registry has only grown since.`,
		examples: []string{"registry checkpoint -o 2025-q1.checkpoint"},
		flags:    flags(outputFlag("write to `FILE`")),
		run:      (*app).checkpoint,
	}
}

func (a *app) checkpoint() error {
	s, err := a.store()
	if err != nil {
		return err
	}
	pins, err := audit.TakeCheckpoint(a.ctx, s)
	if err != nil {
		return err
	}
	text := pins.String()
	return a.printOutput(contract.Checkpoint{Checkpoint: text}, func(p *report.Printer) {
		p.Linef("%s", strings.TrimSuffix(text, "\n"))
	})
}
