package main

import (
	"cmp"
	"slices"
	"time"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/enforce"
	"example.com/registry/internal/input"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/operand"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/query"
	"example.com/registry/internal/report"
	"example.com/registry/internal/traffic"
	"example.com/registry/store"
)

func checkCommand() command {
	return command{
		name: "check", args: "REF REQUEST... | SELECTION REQUEST... | FILE... REQUEST...", min: 1, max: many,
		summary: "say whether requests are allowed, and why not",
		about: `Matches requests as a server does, and exits 1 if any is denied. A denial says
why. A retired set and a certificate outside its dates allow nothing.
A request is a path or a URL. - and --requests read many: a list, the log of
a server or a proxy, or the errors of a client such as dnf. With several
certificates, each row names the one that serves it.

--rules guard gives the guard's answer and its reason, and takes the guard's
flags. A certificate needs --in or --no-registry, and its chain is checked under
--ca. A stored set stands for a valid certificate that names that set.
A certificate that follows a set is judged by these rules, unless you name others.

--unused asks the opposite question. It lists the granted paths that allow none
of the requests, and exits 1 if there are any. With a directory of repositories
as --requests, these are the paths that would give 404.`,
		examples: []string{
			"registry check cdn@prod /content/dist/rhel9/9/x86_64/baseos/os/repodata",
			"registry check /etc/pki/entitlement - < dnf-error.txt",
			"registry check sku-1 --requests access.log.gz --request-prefix /pulp/content",
			"registry check 'sku-*' --unused --requests /srv/cdn",
			"registry check 1234.pem /content/dist/os --rules guard --in 'sku-*@prod'",
		},
		flags: inputFlags(slices.Concat(requestFlags("check the requests in `FILE`"), guardFlags(), flags(
			textFlag("rules", "match as `SERVER` does: rhsm (the default), pulpcore or guard"),
			switchFlag("no-listing", "leave out python-rhsm's rule for listing files"),
			switchFlag("unused", "list the granted paths that allow none of the requests"),
			switchFlag("links", "count the repositories of a tree that only a link leads to, as the server follows links"),
			switchFlag("all", "list every repository of a log, or every unused path"),
			switchFlag("strict", "exit 1 on any warning or unreadable line too")))...),
		run: (*app).check,
	}
}

func (a *app) check() (err error) {
	c := query.Check{Now: time.Now(), Retired: map[string]bool{}}
	if c.Source, err = a.requestSource(); err != nil {
		return err
	}
	// Beside --requests, the format tree describes the requests. The format of the sets is still detected.
	if a.flags.String("input-format") == "tree" && len(c.Files) > 0 {
		a.operands.Input.Format = ""
		a.acted["input-format"] = true
	}
	server, err := a.choice("rules", traffic.RuleNames)
	if err != nil {
		return err
	}
	c.Rules.Pulpcore, c.Rules.NoListing = server == "pulpcore", a.flags.Bool("no-listing")
	if c.Server = traffic.LinkRefusingServer; a.flags.Bool("links") {
		c.Server = traffic.LinkFollowingServer
	}
	words, err := a.checkSubject(&c)
	if err != nil {
		return err
	}
	if !a.flags.IsSet("rules") && !a.flags.Bool("unused") && slices.ContainsFunc(c.Content.Holders, followsSet) {
		server = "guard" // No other server knows what such a certificate grants.
	}
	if err := a.refuseBesideRules(server); err != nil {
		return err
	}
	if err := a.checkRequests(&c, words); err != nil {
		return err
	}
	if server == "guard" {
		if err := a.checkAsGuard(&c); err != nil {
			return err
		}
	} else if c.Content.V1 {
		a.note("servers match a v1 certificate by other rules: only its yum content counts, " +
			"a $variable also works inside a segment, there is no listing rule, " +
			"and python-rhsm matches by string prefix, so that /a/b also allows /a/bc")
	}

	if a.flags.Bool("unused") {
		return a.checkUnused(c)
	}
	return a.checkEach(c)
}

// checkEach prints a verdict on each request.
func (a *app) checkEach(c query.Check) error {
	list, namesFiles := &contract.ListWriter[contract.Verdict]{W: a.stdout}, len(c.Content.Holders) > 1
	c.Emit = func(verdicts []contract.Verdict) error {
		if a.format != "json" {
			return a.printText(func(p *report.Printer) { p.Verdicts(verdicts, namesFiles) })
		}
		for _, v := range verdicts {
			if err := list.Add(v); err != nil {
				return a.flushAfter(err)
			}
		}
		return nil
	}
	checked, err := c.Run(a.ctx)
	if err != nil {
		return err
	}
	if c.Store != nil && !c.NamesSets && !checked.Passes(false) {
		if err := a.noteSetBack(c.Versions[0]); err != nil {
			return err
		}
	}
	return answer(checked.Passes(a.flags.Bool("strict")), a.printChecked(checked, list, namesFiles))
}

// checkUnused prints the paths that allow none of the requests.
func (a *app) checkUnused(c query.Check) error {
	unused, err := c.Unused(a.ctx)
	if err != nil {
		return err
	}
	if unused.Invalid > 0 {
		a.note("%s would be used, but the set is retired, or the certificate is outside its dates",
			phrase.Count(unused.Invalid, "path"))
	}
	if above := unused.OnlyAbove; above.Len() > 0 {
		a.note("%s", report.OnlyAbove(above))
	}
	if slices.ContainsFunc(c.Content.Holders, isCertificate) && !a.flags.Bool("payload") {
		a.note("a certificate's blob leaves out the paths that lie below its other paths; --payload examines those too")
	}
	passes := unused.Passes(a.flags.Bool("strict"))
	if a.format == "json" {
		a.noteIdle("here, since every row is printed", "all")
		a.note("%s", report.Lines(unused.Lines))
		return answer(passes, a.flushAfter(contract.WriteEach(a.stdout, unused.Rows(a.ctx))))
	}
	return answer(passes, a.printText(func(p *report.Printer) { p.Unused(unused, a.flags.Bool("all")) }))
}

// refuseBesideRules refuses the flags that do not go with a server's rules.
func (a *app) refuseBesideRules(server string) error {
	if server != "guard" {
		return a.refuse("goes with --rules guard", guardFlagNames...)
	}
	if a.flags.Bool("unused") {
		return a.misuse("--unused does not go with --rules guard; without --rules it counts every request that a guard would")
	}
	if operand.IsSelection(a.args[0]) && a.flags.IsSet("in") {
		return a.misuse("--in goes with certificates or one set, and not with a selection")
	}
	return a.refuse("does not go with --rules guard, since the guard takes a blob as it is",
		"payload", "prefix", "strip-prefix")
}

// checkAsGuard gives c all that a guard would go by.
func (a *app) checkAsGuard(c *query.Check) error {
	if c.Content.V1 {
		a.note("a v1 certificate has no blob, so the guard grants it nothing")
	}
	if c.Store != nil {
		a.noteIdle("on a stored set, which is no certificate", "ca", "revoked")
	}
	o, err := a.guardOptions()
	if err == nil && slices.ContainsFunc(c.Content.Holders, needsRegistry) {
		err = a.requireRegistryChoice(cmp.Or(cert.Follows(c.Content.Set), exampleSelection))
	}
	if err != nil {
		return err
	}
	authorities, err := a.authorities()
	if err != nil {
		return err
	}
	if o.Rules.Revoked, err = a.revocations(authorities); err != nil {
		return err
	}
	if authorities == nil && o.Rules.Revoked != nil && c.Store == nil {
		a.note("without --ca, neither a signature nor the revocation of an intermediate authority is checked")
	}
	if err := c.UseGuard(o.Rules, authorities); err != nil || o.In == "" {
		return err
	}
	if enforce.IsSnapshot(o.In) {
		return c.Guard.RestrictBySnapshot(o.In)
	}
	registry, err := a.operands.Open()
	if err == nil {
		err = c.Guard.Restrict(a.ctx, registry, o.In)
	}
	return enforce.WithSnapshotHint(err, o.In)
}

func followsSet(h source.Holder) bool { return cert.Follows(h.Set) != "" }

func needsRegistry(h source.Holder) bool { return isCertificate(h) || followsSet(h) }

func isCertificate(h source.Holder) bool { return h.Certificate != nil }

func (a *app) printChecked(checked query.Checked, list *contract.ListWriter[contract.Verdict], namesFiles bool) error {
	if checked.Log == nil || a.format == "json" {
		a.noteIdle("here, since every row is printed", "all")
	}
	if a.format == "json" {
		if checked.Log != nil {
			a.note("%s", report.Lines(checked.Log.Lines))
		}
		return a.flushAfter(list.End(checked.Rows(a.ctx)))
	}
	return a.printText(func(p *report.Printer) {
		if checked.Log != nil {
			all := a.flags.Bool("all")
			p.LogSummary(checked.Log.Summary(a.ctx, all), namesFiles, all)
		}
		p.Verdicts(checked.Verdicts, namesFiles)
	})
}

// checkSubject gives c what is asked, and returns the other arguments.
func (a *app) checkSubject(c *query.Check) ([]string, error) {
	if !operand.IsSelection(a.args[0]) {
		o, words, err := a.operands.Holders(a.ctx, a.args)
		c.Content = o.Content
		if err == nil && o.Stored() {
			c.Store, c.Versions = a.registry, []store.Version{o.Version}
			c.Retired[o.Version.Set], err = a.registry.Retired(a.ctx, o.Version.Set)
		}
		return words, err
	}
	if err := a.refuse("does not go with a selection", "prefix", "strip-prefix"); err != nil {
		return nil, err
	}
	chosen, err := a.operands.Select(a.ctx, a.args[0], store.Live)
	c.Store, c.Versions, c.NamesSets = a.registry, chosen.Versions(), true
	for _, h := range chosen.Heads {
		c.Retired[h.Set] = h.Retired
	}
	return a.args[1:], cmp.Or(err, a.operands.CheckRequests(a.args[1:]))
}

// checkRequests gives c the requests that the arguments ask for.
func (a *app) checkRequests(c *query.Check, words []string) error {
	if len(words)+len(c.Files) == 0 {
		return a.misuse("check needs more arguments: a request, - or --requests FILE")
	}
	for _, word := range words {
		if word == "-" {
			c.Files = append(c.Files, word)
			continue
		}
		request, err := input.OneRequest(a.operands.Input, word)
		if err != nil {
			return err
		}
		c.Requests = append(c.Requests, request)
	}
	a.acted["column"] = len(c.Files) > 0
	return a.operands.Claim(words...)
}
