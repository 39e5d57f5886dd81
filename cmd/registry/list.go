package main

import (
	"github.com/urfave/cli/v2"

	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/store"
)

func listCommand() command {
	return command{
		name:     "list",
		summary:  "list the sets",
		about:    "Lists the latest version of each set.",
		examples: []string{"registry list", "registry list --all --format json"},
		flags:    []cli.Flag{switchFlag("all", "include retired sets")},
		run:      (*app).list,
	}
}

type jsonHead struct {
	report.Subject
	Retired bool `json:"retired"`
}

func (a *app) list() error {
	s, err := a.store()
	if err != nil {
		return err
	}
	heads, err := s.List(a.ctx)
	if err != nil {
		return err
	}
	results := []jsonHead{}
	var rows [][]string
	for _, h := range heads {
		if v := describe(h.Version); !h.Retired || a.flags.Bool("all") {
			results = append(results, jsonHead{v, h.Retired})
			rows = append(rows, []string{v.Set, tagTarget(v.Version), v.ShortID(), v.Day(), phrase.Count(v.Paths, "path"), phrase.Count(v.BlobBytes, "blob byte"), retiredMark(h)})
		}
	}
	return a.print(results, func(p *report.Printer) { p.Table("", "llllrrl", rows) })
}

func retiredMark(h store.Head) string {
	if h.Retired {
		return "(retired)"
	}
	return ""
}
