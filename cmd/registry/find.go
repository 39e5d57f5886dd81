package main

import (
	"cmp"
	"errors"

	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/store"
)

func findCommand() command {
	return command{
		name: "find", args: "PATH | --cert FILE", max: 1,
		summary: "find the sets that grant a path, or a certificate's versions",
		about: `With a path, lists the sets whose latest version grants it, and since which
version. With --cert, lists the versions whose blob holds the same paths as the
file, whichever encoder packed it; failing that, it names the closest. Exits 1
if it finds nothing.`,
		examples: []string{"registry find /content/dist/rhel9/9/x86_64/baseos/os", "registry find --cert 1234.pem"},
		flags:    inputFlags(textFlag("cert", "look for the certificate or blob in `FILE`")),
		run:      (*app).find,
	}
}

func (a *app) find() error {
	if a.flags.IsSet("cert") == (len(a.args) == 1) {
		return a.command.usageError(errors.New("find takes either a path or --cert"))
	}
	s, err := a.store()
	if err != nil {
		return err
	}
	if len(a.args) == 0 {
		return a.findCert(s)
	}
	return a.findPath(s)
}

// A jsonGrantor is the version since which a set has granted a path.
type jsonGrantor struct {
	report.Subject
	Path    string `json:"path"`
	Latest  int    `json:"latest"`
	Retired bool   `json:"retired"`
}

func (a *app) findPath(s *store.Store) error {
	request, _, err := input.CutURL(a.args[0])
	if err != nil {
		return err
	}
	grantors, err := s.FindPath(a.ctx, request)
	if err != nil {
		return err
	}
	results := []jsonGrantor{}
	var rows [][]string
	for _, g := range grantors {
		since := describe(g.Since)
		results = append(results, jsonGrantor{since, g.Path, g.Number, g.Retired})
		rows = append(rows, []string{g.String(), "since " + tagTarget(since.Version), since.Day(), since.Author, "by " + g.Path, retiredMark(g.Head)})
	}
	err = a.print(results, func(p *report.Printer) { p.Table("", "llllll", rows) })
	if len(results) == 0 {
		a.note("no set grants %s now; 'registry log NAME --path PATH' tells a path's past", request)
		return cmp.Or(err, errNo)
	}
	return err
}

type jsonMatch struct {
	report.Subject
	Exact   bool `json:"exact"`
	Extra   int  `json:"extra"`
	Missing int  `json:"missing"`
}

func (a *app) findCert(s *store.Store) error {
	o, err := a.readFile(a.flags.String("cert"))
	if err != nil {
		return err
	}
	matches, err := s.FindPacked(a.ctx, o.content.Set)
	if err != nil {
		return err
	}
	results := []jsonMatch{}
	var rows [][]string
	answer := errNo
	for _, m := range matches {
		v, verdict := describe(m.Version), "exact match"
		if m.Extra+m.Missing == 0 {
			answer = nil
		} else {
			verdict = "closest: the file has " + phrase.Count(m.Extra, "path") + " more and lacks " + phrase.Number(m.Missing)
		}
		results = append(results, jsonMatch{v, answer == nil, m.Extra, m.Missing})
		rows = append(rows, []string{v.Name(), v.ShortID(), v.Day(), verdict})
	}
	err = a.print(results, func(p *report.Printer) { p.Table("", "llll", rows) })
	if answer != nil && len(matches) > 0 {
		a.note("no version matches exactly; 'registry diff %s %s' shows the difference", matches[0].Version, o.file)
	}
	return cmp.Or(err, answer)
}
