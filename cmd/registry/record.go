package main

import (
	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/store"
)

// change runs write on the registry, such that a signal rolls it back.
func (a *app) change(write func(*store.Store) error) error {
	s, err := a.store()
	if err != nil {
		return err
	}
	a.trapSignals()
	err = write(s)
	a.committed = err == nil && !a.flags.Bool("dry-run")
	return err
}

// record has write make a version, and reports it.
func (a *app) record(write func(*store.Store) (store.Result, error)) error {
	var r store.Result
	err := a.change(func(s *store.Store) (err error) {
		r, err = write(s)
		return err
	})
	if err != nil {
		return err
	}
	v, dryRun := describe(r.Version), a.flags.Bool("dry-run")
	if r.Changed() {
		a.noteNested(v.Nested)
	} else if a.flags.String("pack") == "best" {
		a.note("the stored blob stays as it is; 'registry export %s --pack best' packs it anew", r.Set)
	}
	return a.print(struct {
		report.Subject
		Changed bool `json:"changed"`
		Added   int  `json:"added"`
		Removed int  `json:"removed"`
		DryRun  bool `json:"dry_run"`
	}{v, r.Changed(), r.Added, r.Removed, dryRun}, func(p *report.Printer) {
		figures := phrase.Count(v.Paths, "path") + " (" + phrase.Delta(r.Added, r.Removed) + "), " + phrase.Count(v.BlobBytes, "blob byte")
		switch {
		case !r.Changed():
			p.Linef("no change: still %s %s", v.Name(), v.ShortID())
		case dryRun:
			p.Linef("dry run: would record %s: %s", v.Name(), figures)
		default:
			p.Linef("%s %s: %s", v.Name(), v.ShortID(), figures)
		}
	})
}

func (a *app) noteNested(n int) {
	if n > 0 {
		a.note("the blob leaves out %s nested below another path, which grants the same access", phrase.Count(n, "path"))
	}
}
