package main

import (
	"fmt"
	"slices"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/query"
	"example.com/registry/internal/report"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

func findCommand() command {
	return command{
		name: "find", args: "PATH | --under PATTERN | --cert FILE", max: many,
		summary: "find the sets that grant something, or a certificate's versions",
		about: `With a path, lists the latest versions and the tags that grant it, and since which
version. With --under, lists those that grant anything within a pattern, also
through a wildcard or a shorter path. With --cert, lists the versions whose blob
holds the same paths as the file; failing that, it names the closest. Exits 1 if
it finds nothing, or nothing but retired sets.`,
		examples: []string{
			"registry find /content/dist/rhel9/9/x86_64/baseos/os",
			"registry find --under /content/beta --in 'sku-*@prod'",
			"registry find --cert 1234.pem",
		},
		flags: inputFlags(
			textFlag("under", "look for anything within `PATTERN`"),
			textFlag("cert", "look for the certificate or blob in `FILE`"),
			inFlag("every set and tag")),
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
	among := store.Live
	if scope == "" {
		among = store.WithRetired
	}
	c, err := a.operands.Select(a.ctx, scope, among)
	if err != nil {
		return err
	}
	if hasCert {
		return a.findCert(c)
	}
	if err := a.refuse("applies only to --cert", "prefix", "strip-prefix"); err != nil {
		return err
	}
	if hasPattern {
		return a.findUnder(c, scope)
	}
	return a.findPath(c, scope)
}

func (a *app) findPath(c store.Catalog, scope string) error {
	if a.args[0] == "-" {
		return a.misuse("find takes one path; 'registry check REF -' reads many")
	}
	request, err := input.OneRequest(a.operands.Input, a.args[0])
	if err != nil {
		return err
	}
	grantors, err := query.Grantors(a.ctx, a.registry, c, scope, request.Path)
	if err != nil {
		return err
	}
	isLive := func(g contract.Grantor) bool { return !g.Retired || query.AsksThePast(scope) }
	isGranted := slices.ContainsFunc(grantors, isLive)
	if len(grantors) == 0 {
		if err := a.explainNoGrantor(c, scope, request); err != nil {
			return err
		}
	} else if !isGranted {
		a.note("%s", onlyRetired)
	}
	return answer(isGranted, a.print(grantors, func(p *report.Printer) { p.Grantors(grantors) }))
}

const onlyRetired = "only retired sets have it, so a guard that reads the registry refuses it"

// explainNoGrantor says what was looked at, and fails if what was asked for may be no path.
func (a *app) explainNoGrantor(c store.Catalog, scope string, request input.Request) error {
	below, err := query.CountBelow(a.ctx, a.registry, c, scope, request.Path)
	if err != nil {
		return err
	}
	if below == 0 && request.Doubt != nil {
		return request.Doubt
	}
	denial, when := "no set grants", ""
	switch {
	case scope == "":
		when = " now"
	case len(c.Heads) == 1 && scope == c.Heads[0].Set:
		denial = scope + " does not grant"
	case len(c.Heads) == 1:
		denial = fmt.Sprintf("%s selects only %s, which does not grant", scope, c.Heads[0].Set)
	default:
		denial = fmt.Sprintf("none of the %s selected by %s grants", phrase.Count(len(c.Heads), "set"), scope)
	}
	if below > 0 {
		a.note("%s all of %s, but there is something below it in %s; 'registry find --under %[2]s' lists them",
			denial, request.Path, phrase.Count(below, "set"))
	} else {
		a.note("%s %s%s", denial, request.Path, when)
	}
	return a.noteRemovals(c.Versions(), request.Path)
}

// noteRemovals says which of some versions' sets once allowed a request, and which write ended that.
func (a *app) noteRemovals(versions []store.Version, request string) error {
	removals, err := plan.Removals(a.ctx, a.registry, versions, []string{request}, pathset.NoListing)
	a.noteAll(report.Removals(removals))
	return err
}

func (a *app) findUnder(c store.Catalog, scope string) error {
	a.acted["url-encode"] = true
	pattern, err := a.operands.Input.Pattern("--under", a.flags.String("under"))
	if err != nil {
		return err
	}
	found, err := query.Under(a.ctx, a.registry, c, scope, pattern)
	if err != nil {
		return err
	}
	isLive := func(o contract.Overlap) bool { return !o.Retired || query.AsksThePast(scope) }
	isGranted := slices.ContainsFunc(found, isLive)
	if len(found) == 0 {
		a.note("nothing within %s is granted, in %s", pattern, phrase.Count(len(c.Heads), "set"))
	} else if !isGranted {
		a.note("%s", onlyRetired)
	}
	return answer(isGranted, a.print(found, func(p *report.Printer) { p.Overlaps(found) }))
}

func (a *app) findCert(c store.Catalog) error {
	o, err := a.operands.ReadFile(a.flags.String("cert"))
	if err != nil {
		return err
	}
	if set := cert.Follows(o.Content.Set); set != "" {
		return hint.Add(fmt.Errorf("%s follows the set %s, and so was made from no one version", o.File, set),
			"'registry status %s' says whether that set is still in force", phrase.ShellWord(o.File))
	}
	index, err := query.NewVersionIndex(a.ctx, a.registry, c)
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
	if outdated := query.Outdated(matches); outdated != nil {
		a.note("the match is not the latest version, which is %s; 'registry status %s' says what it should not grant",
			phrase.Some(outdated, 10), o.File)
	}
	if len(matches) > 0 && !matches[0].Exact {
		a.note("no version matches exactly; 'registry diff %s %s' shows the difference", matches[0].Name(), o.File)
	}
	return answer(len(matches) > 0 && matches[0].Exact, err)
}
