package main

import (
	"slices"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/app/query"
	"example.com/registry/internal/app/report"
	"example.com/registry/store"
)

func checkCommand() command {
	return command{
		name: "check", args: "REF REQUEST... | SELECTION REQUEST...", min: 2, max: many,
		summary: "say whether requests are allowed, and by which path",
		about: `Matches requests as a server does, and exits 1 if any is denied. A request is a
path or a URL; - reads them from standard input, one a line or from a
document that has paths. With a selection, there is a row for each set and request.`,
		examples: []string{
			"registry check cdn@prod /content/dist/rhel9/9/x86_64/baseos/os/repodata/repomd.xml",
			"registry check ./1234.pem - --rules pulpcore < requests.txt",
		},
		flags: inputFlags(
			textFlag("rules", "match as `SERVER` does: rhsm (the default) or pulpcore"),
			switchFlag("no-listing", "leave out python-rhsm's rule for listing files")),
		run: (*app).check,
	}
}

func (a *app) check() error {
	server, err := a.choice("rules", query.RuleNames)
	if err != nil {
		return err
	}
	rules := query.Rules{Pulpcore: server == "pulpcore", NoListing: a.flags.Bool("no-listing")}
	if operand.IsSelection(a.args[0]) {
		return a.checkAll(rules)
	}
	o, paths, err := a.operands.Read(a.ctx, a.args[0])
	if err != nil {
		return err
	}
	requests, err := a.requests(a.args[1:])
	if err != nil {
		return err
	}
	verdicts, err := query.Check(paths, requests, rules)
	if err != nil {
		return err
	}
	if o.Content.V1 {
		a.note("servers match a v1 certificate by other rules: only its yum content counts, " +
			"a $variable also works inside a segment, there is no listing rule, " +
			"and python-rhsm matches by string prefix, so that /a/b also allows /a/bc")
	}
	return a.printVerdicts(verdicts)
}

func (a *app) checkAll(rules query.Rules) error {
	if err := a.refuse("does not go with a selection", "prefix", "strip-prefix"); err != nil {
		return err
	}
	c, err := a.operands.Select(a.ctx, a.args[0], store.Live)
	if err != nil {
		return err
	}
	requests, err := a.requests(a.args[1:])
	if err != nil {
		return err
	}
	verdicts, err := query.CheckAll(a.ctx, a.registry, c.Versions(), requests, rules)
	if err != nil {
		return err
	}
	return a.printVerdicts(verdicts)
}

func (a *app) printVerdicts(verdicts []contract.Verdict) error {
	anyDenied := slices.ContainsFunc(verdicts, func(v contract.Verdict) bool { return !v.Allowed })
	return answer(!anyDenied, a.print(verdicts, func(p *report.Printer) { p.Verdicts(verdicts) }))
}

// requests returns what args ask for.
func (a *app) requests(args []string) (all []input.Request, _ error) {
	if err := a.operands.Claim(args...); err != nil {
		return nil, err
	}
	for _, arg := range args {
		a.acted["column"] = a.acted["column"] || arg == "-"
		some, err := input.Requests(a.operands.Input, arg)
		if err != nil {
			return nil, err
		}
		all = append(all, some...)
	}
	return all, nil
}
