package main

import (
	"slices"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/query"
	"example.com/registry/internal/app/report"
)

func checkCommand() command {
	return command{
		name: "check", args: "REF REQUEST...", min: 2, max: many,
		summary: "say whether requests are allowed, and by which path",
		about: `Matches requests as a server does, and exits 1 if any is denied. A request is a
path or a URL; - reads them from standard input, one a line.`,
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
	o, paths, err := a.operands.Read(a.ctx, a.args[0])
	if err != nil {
		return err
	}
	requests, err := a.requests(a.args[1:])
	if err != nil {
		return err
	}
	rules := query.Rules{Pulpcore: server == "pulpcore", NoListing: a.flags.Bool("no-listing")}
	verdicts, err := query.Check(paths, requests, rules)
	if err != nil {
		return err
	}
	if o.Content.V1 {
		a.note("servers match a v1 certificate by other rules: only its yum content counts, " +
			"a $variable also works inside a segment, and there is no listing rule")
	}
	anyDenied := slices.ContainsFunc(verdicts, func(v contract.Verdict) bool { return !v.Allowed })
	return answer(!anyDenied, a.print(verdicts, func(p *report.Printer) { p.Verdicts(verdicts) }))
}

// requests returns what args ask for.
func (a *app) requests(args []string) (all []input.Request, _ error) {
	if err := a.operands.Claim(args...); err != nil {
		return nil, err
	}
	for _, arg := range args {
		some, err := input.Requests(a.operands.Input, arg)
		if err != nil {
			return nil, err
		}
		all = append(all, some...)
	}
	return all, nil
}
