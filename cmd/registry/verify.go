package main

import (
	"errors"
	"fmt"

	"example.com/registry/internal/audit"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

func verifyCommand() command {
	return command{
		name:    "verify",
		summary: "recheck every node, blob, recipe, version id and tag",
		about: `Names whatever is damaged, and then exits 1. Someone who can write to the
registry can rewrite history so that it verifies, but cannot keep its ids. So keep
a checkpoint or an id elsewhere, and check it here.

--expect takes ID, SET@ID, or the op:N@ID that a commit with an unknown outcome
prints. It first waits for a write that is under way, for up to --lock-timeout.`,
		examples: []string{
			"registry verify --checkpoint 2025-q1.checkpoint",
			"registry verify --db history.bundle --expect 9f2c41d7a0b3",
		},
		flags: flags(
			textFlag("checkpoint", "also prove that the registry extends the checkpoint in `FILE`, or in an audit report"),
			listFlag("expect", "also prove that the version with this `ID` is still in the history")),
		run: (*app).verify,
	}
}

func (a *app) verify() error {
	pins, err := a.readCheckpoint()
	if err != nil {
		return err
	}
	r, err := a.verifyStore(pins)
	if errors.Is(err, store.ErrDamaged) { // too badly to be read
		r.Problems = append(r.Problems, err.Error())
	} else if err != nil {
		return err
	}
	result := contract.Verified{
		OK: len(r.Problems) == 0, Sets: r.Sets, Versions: r.Versions, Nodes: r.Nodes,
		Problems: contract.List(r.Problems), Expected: []contract.Subject{},
	}
	for _, v := range r.Expected {
		result.Expected = append(result.Expected, contract.Describe(v))
	}
	return answer(result.OK, a.print(result, func(p *report.Printer) {
		p.Verified(result)
		if result.OK && a.flags.IsSet("checkpoint") {
			p.Linef("ok: the registry extends the checkpoint")
		}
	}))
}

func (a *app) readCheckpoint() (audit.Checkpoint, error) {
	file := a.flags.String("checkpoint")
	if file == "" {
		return nil, nil
	}
	text, err := a.operands.Input.Text(file)
	if err != nil {
		return nil, err
	}
	pins, err := audit.ParseCheckpoint(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return pins, nil
}

func (a *app) verifyStore(pins audit.Checkpoint) (store.Report, error) {
	s, err := a.store()
	if err != nil {
		return store.Report{}, err
	}
	r, err := s.Verify(a.ctx, a.flags.StringSlice("expect")...)
	if err != nil || pins == nil {
		return r, err
	}
	problems, err := pins.Verify(a.ctx, s)
	r.Problems = append(r.Problems, problems...)
	return r, err
}
