package main

import (
	"cmp"
	"errors"

	"github.com/urfave/cli/v2"

	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/store"
)

func verifyCommand() command {
	return command{
		name:    "verify",
		summary: "recheck every node, blob, version id and tag",
		about: `Names whatever is damaged, and then exits 1. Someone who can write to the
registry can rewrite history so that it verifies, but cannot keep its ids: note
an id elsewhere, and check it with --expect.`,
		examples: []string{"registry verify", "registry verify --db history.bundle --expect 9f2c41d7a0b3"},
		flags:    []cli.Flag{listFlag("expect", "also prove that the version with this `ID` is still in the history")},
		run:      (*app).verify,
	}
}

func (a *app) verify() error {
	var r store.Report
	s, err := a.store()
	if err == nil {
		r, err = s.Verify(a.ctx, a.flags.StringSlice("expect")...)
	}
	if errors.Is(err, store.ErrDamaged) { // too badly to be opened
		r.Problems = []string{err.Error()}
	} else if err != nil {
		return err
	}
	expected := []report.Subject{}
	for _, v := range r.Expected {
		expected = append(expected, describe(v))
	}
	verdict, answer := "ok", error(nil)
	if len(r.Problems) > 0 {
		verdict, answer = "FAILED, with "+phrase.Count(len(r.Problems), "problem"), errNo
	}
	return cmp.Or(a.print(struct {
		OK       bool             `json:"ok"`
		Sets     int              `json:"sets"`
		Versions int              `json:"versions"`
		Nodes    int              `json:"nodes"`
		Problems []string         `json:"problems"`
		Expected []report.Subject `json:"expected"`
	}{answer == nil, r.Sets, r.Versions, r.Nodes, append([]string{}, r.Problems...), expected}, func(p *report.Printer) {
		for _, problem := range r.Problems {
			p.Linef("problem: %s", phrase.Printable(problem))
		}
		for _, v := range expected {
			p.Linef("%s is %s", v.ShortID(), v.Name())
		}
		p.Linef("%s: checked %s, %s, %s", verdict, phrase.Count(r.Sets, "set"), phrase.Count(r.Versions, "version"), phrase.Count(r.Nodes, "node"))
	}), answer)
}
