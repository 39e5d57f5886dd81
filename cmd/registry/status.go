package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"example.com/registry/internal/access"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/query"
	"example.com/registry/internal/report"
)

func statusCommand() command {
	return command{
		name: "status", args: "FILE-OR-DIR...", min: 1, max: many, formats: report.StatusFormats,
		summary: "say which issued certificates are out of date",
		about: `Finds the versions that each certificate or blob was made from, and compares it
with the version that the selection names for that set. Exits 1 unless all are
current, expired or revoked. The other states are stale, ambiguous (current for one
set and not for another, and it names neither), unknown, untrusted and unreadable. A
signed name always decides. The parts of a split set are judged together.`,
		examples: []string{"registry status issued/", "registry status issued/ --in 'sku-*@prod' --format csv -o status.csv"},
		flags: append(flags(
			inFlag("'*'"),
			textFlag("ca", "call untrusted the certificates that no authority in `FILE` has issued"),
			textFlag("revoked", "call revoked the certificates that `FILE` lists: a CRL, or serial numbers in JSON"),
			textFlag("expiring", "warn of certificates that end within `TIME`, such as 30d"),
			switchFlag("payload", "judge a certificate by its ENTITLEMENT DATA and not its blob"),
			switchFlag("strict", "exit 1 on any warning too"),
			outputFlag("write to `FILE`"),
		), prefixFlags()...),
		run: (*app).status,
	}
}

func (a *app) status() (err error) {
	if err := a.operands.Claim(a.args...); err != nil {
		return err
	}
	a.operands.UsedFile = true
	survey := query.Survey{Input: a.operands.Input, Now: time.Now(), Progress: a.stderr.progress}
	if survey.Expiring, err = a.duration("expiring"); err != nil {
		return err
	}
	if survey.Authorities, err = a.authorities(); err != nil {
		return err
	}
	if survey.Revoked, err = a.revocations(survey.Authorities); err != nil {
		return err
	}
	scope := cmp.Or(a.scope(a.flags.String("in")), "*")
	if survey.Index, err = query.NewStatusIndex(a.ctx, a.operands, scope); err != nil {
		return err
	}
	result, err := survey.Run(a.ctx, a.args)
	if err != nil {
		return err
	}
	if a.format == "csv" {
		err = a.output(func(w io.Writer) error { return report.StatusCSV(w, result.Rows) })
	} else {
		err = a.printOutput(result.Rows, func(p *report.Printer) { p.Status(result.Rows, result.PassedOver, result.LeftOut) })
	}
	if a.format != "text" && result.PassedOver > 0 {
		a.note("%s", report.PassedOver(result.PassedOver))
	}
	fails := func(row contract.Status) bool {
		return row.State.Fails() || a.flags.Bool("strict") && len(row.Warnings) > 0
	}
	return answer(!slices.ContainsFunc(result.Rows, fails), err)
}

// authorities reads the file of --ca. Without the flag it returns nil.
func (a *app) authorities() (*access.Authorities, error) {
	if !a.flags.IsSet("ca") {
		return nil, nil
	}
	name := a.flags.String("ca")
	data, err := os.ReadFile(name)
	if err != nil {
		return nil, hint.Add(fmt.Errorf("--ca: %w", err), "name a file with the authorities' certificates, as PEM")
	}
	authorities, err := access.ParseAuthorities(string(data))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return authorities, nil
}

// revocations reads the file of --revoked. Without the flag it returns nil, and without authorities it checks
// no signature.
func (a *app) revocations(authorities *access.Authorities) (*access.Revocations, error) {
	if !a.flags.IsSet("revoked") {
		return nil, nil
	}
	name := a.flags.String("revoked")
	data, err := os.ReadFile(name)
	if err != nil {
		return nil, hint.Add(fmt.Errorf("--revoked: %w", err), "name a file with a CRL, or with serial numbers in JSON")
	}
	list, err := new(access.Revocations).With(string(data), authorities)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return list, nil
}
