package main

import (
	"cmp"
	"os"

	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/report"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/pathset"
)

func checkCommand() command {
	return command{
		name: "check", args: "REF REQUEST...", min: 2, max: many,
		summary: "say whether requests are allowed, and by which path",
		about:   "Matches requests as python-rhsm does, and exits 1 if any is denied. A request is\na path or a URL; - reads them from standard input, one a line.",
		examples: []string{
			"registry check cdn@prod /content/dist/rhel9/9/x86_64/baseos/os/repodata/repomd.xml",
			"registry check ./1234.pem - --no-listing < requests.txt",
		},
		flags: inputFlags(switchFlag("no-listing", "match as pulpcore does, without the rule for listing files")),
		run:   (*app).check,
	}
}

type jsonVerdict struct {
	Request string `json:"request"`
	Allowed bool   `json:"allowed"`
	Path    string `json:"path"`
	Listing bool   `json:"listing"`
}

func (a *app) check() error {
	o, err := a.operand(a.args[0])
	if err != nil {
		return err
	}
	paths, err := a.paths(o)
	if err != nil {
		return err
	}
	requests, err := a.requests(a.args[1:])
	if err != nil {
		return err
	}
	rules := pathset.Listing
	if a.flags.Bool("no-listing") {
		rules = pathset.NoListing
	}
	var answer error
	verdicts := make([]jsonVerdict, len(requests))
	for i, request := range requests {
		grant, ok := paths.Match(request, rules)
		if verdicts[i] = (jsonVerdict{request, ok, grant.Path, grant.Listing}); !ok {
			answer = errNo
		}
	}
	return cmp.Or(a.print(verdicts, func(p *report.Printer) {
		for _, v := range verdicts {
			switch request := phrase.Printable(v.Request); {
			case v.Listing:
				p.Linef("allowed  %s  by the listing rule, in %s", request, v.Path)
			case v.Allowed:
				p.Linef("allowed  %s  by %s", request, v.Path)
			default:
				p.Linef("denied   %s", request)
			}
		}
	}), answer)
}

// requests returns the paths that args ask for.
func (a *app) requests(args []string) (all []string, err error) {
	for _, arg := range args {
		var some []string
		if arg != "-" {
			some = make([]string, 1)
			some[0], _, err = input.CutURL(arg)
		} else if err = a.claimStdin(); err == nil {
			some, err = input.Requests(os.Stdin, a.inputOptions().Note)
		}
		if all = append(all, some...); err != nil {
			return nil, err
		}
	}
	return all, nil
}
