package main

import (
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/issued"
	"example.com/registry/internal/app/query"
	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/store"
)

func findCommand() command {
	return command{
		name: "find", args: "PATH | --under PATTERN | --cert FILE", max: many,
		summary: "find the sets that grant something, or a certificate's versions",
		about: `With a path, lists the sets whose latest version grants it, and since which
version. With --under, lists those that grant anything within a pattern, also
through a wildcard or a shorter path. With --cert, lists the versions whose blob
holds the same paths as the file; failing that, it names the closest. Exits 1 if
it finds nothing.`,
		examples: []string{
			"registry find /content/dist/rhel9/9/x86_64/baseos/os",
			"registry find --under /content/beta --in 'sku-*@prod'",
			"registry find --cert 1234.pem",
		},
		flags: inputFlags(
			textFlag("under", "look for anything within `PATTERN`"),
			textFlag("cert", "look for the certificate or blob in `FILE`"),
			inFlag("the latest version of every set")),
		run: (*app).find,
	}
}

func (a *app) find() error {
	hasCert, hasPattern := a.flags.IsSet("cert"), a.flags.IsSet("under")
	switch {
	case hasCert && len(a.args) > 0:
		return hint.New("find --cert takes one certificate and no path", "for several, use 'registry status FILE...'")
	case hasCert && hasPattern, hasPattern && len(a.args) > 0, !hasCert && !hasPattern && len(a.args) != 1:
		return a.misuse("find takes one of a path, --under and --cert")
	}
	scope := a.scope(a.flags.String("in"))
	heads, err := a.operands.Select(a.ctx, scope, scope == "")
	if err != nil {
		return err
	}
	if hasCert {
		return a.findCert(heads)
	}
	if err := a.refuse("applies only to --cert", "prefix", "strip-prefix"); err != nil {
		return err
	}
	if hasPattern {
		return a.findUnder(heads)
	}
	return a.findPath(heads)
}

func (a *app) findPath(heads []store.Head) error {
	if a.args[0] == "-" {
		return a.misuse("find takes one path; 'registry check REF -' reads many")
	}
	requests, err := input.Requests(a.operands.Input, a.args[0])
	if err != nil {
		return err
	}
	request := requests[0].Path
	grantors, err := query.Grantors(a.ctx, a.registry, heads, request)
	if err != nil {
		return err
	}
	if len(grantors) == 0 {
		below, err := query.CountBelow(a.ctx, a.registry, heads, request)
		if err != nil {
			return err
		}
		if below > 0 {
			a.note("no set grants all of %s, but there is something below it in %s; 'registry find --under %s' lists them",
				request, phrase.Count(below, "set"), request)
		} else {
			a.note("no set grants %s now; 'registry log NAME --path PATH' tells a path's past", request)
		}
	}
	return answer(len(grantors) > 0, a.print(grantors, func(p *report.Printer) { p.Grantors(grantors) }))
}

func (a *app) findUnder(heads []store.Head) error {
	pattern, err := a.path("under")
	if err != nil {
		return err
	}
	found, err := query.Under(a.ctx, a.registry, heads, pattern)
	if err != nil {
		return err
	}
	if len(found) == 0 {
		a.note("nothing within %s is granted, in %s", pattern, phrase.Count(len(heads), "set"))
	}
	return answer(len(found) > 0, a.print(found, func(p *report.Printer) { p.Overlaps(found) }))
}

func (a *app) findCert(heads []store.Head) error {
	o, err := a.operands.ReadFile(a.flags.String("cert"))
	if err != nil {
		return err
	}
	index, err := issued.NewIndex(a.ctx, a.registry, heads)
	if err != nil {
		return err
	}
	matches, err := index.Find(o.Content.Set)
	if err != nil {
		return err
	}
	err = a.print(matches, func(p *report.Printer) { p.Matches(matches) })
	if o.Content.Parts > 1 {
		a.note("this is about the union of %d certificates or files; 'registry status %s' examines each",
			o.Content.Parts, o.File)
	}
	if outdated := issued.Outdated(matches); outdated != nil {
		a.note("the match is not the latest version, which is %s; 'registry status %s' says what it should not grant",
			hint.Some(outdated), o.File)
	}
	if len(matches) > 0 && !matches[0].Exact {
		a.note("no version matches exactly; 'registry diff %s %s' shows the difference", matches[0].Name(), o.File)
	}
	return answer(len(matches) > 0 && matches[0].Exact, err)
}
