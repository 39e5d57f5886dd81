package main

import (
	"cmp"
	"os"
	"os/signal"
	"syscall"

	"example.com/registry/internal/enforce"
	"example.com/registry/internal/report"
)

func guardCommand() command {
	return command{
		name: "guard", args: "--ca FILE", formats: []string{"text"},
		summary: "tell a web server whether a certificate allows a request",
		about: `Answers a web server's questions, as nginx's auth_request asks them. A question has
the headers X-Client-Cert and X-Original-URI. The answer is 204 or 403, with the
reason in X-Guard-Reason. With --in, a request must also be allowed by the registry
as it is now, so a removal takes effect within five seconds. The guard holds no
keys, serves no files and never writes to the registry. SIGTERM ends it.`,
		examples: []string{
			"registry guard --ca ca.pem",
			"registry guard --ca ca.pem --revoked crl.pem --in 'sku-*@prod'",
		},
		flags: flags(
			textFlag("ca", "trust the authorities whose PEM certificates are in `FILE`"),
			textFlag("listen", "listen on `ADDRESS`: HOST:PORT or unix:PATH (default: "+enforce.DefaultAddress+")"),
			textFlag("revoked", "refuse the certificates that `FILE` lists: a CRL, or serial numbers in JSON"),
			textFlag("in", "allow only what the sets of `SELECTION` still grant"),
			requestPrefixFlag()),
		run: (*app).guard,
	}
}

func (a *app) guard() error {
	o, err := a.guardOptions()
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(a.ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	service, err := enforce.Start(ctx, o)
	if err != nil {
		return err
	}
	listener, address, err := enforce.Listen(cmp.Or(a.flags.String("listen"), enforce.DefaultAddress))
	if err != nil {
		return err
	}
	if err := a.printText(func(p *report.Printer) { p.Linef("listening on %s", address) }); err != nil {
		return err
	}
	return service.Serve(ctx, listener)
}

func (a *app) guardOptions() (enforce.Options, error) {
	o := enforce.Options{
		CA: a.flags.String("ca"), Revoked: a.flags.String("revoked"),
		Location: location(a.flags.String("db")), Selection: a.flags.String("in"), Note: a.note,
	}
	if o.CA == "" {
		return o, a.misuse("guard needs --ca")
	}
	if o.Selection == "" {
		a.noteIdle("without --in: the guard then reads no registry, and a removal ends no access", "db")
	}
	prefixes, err := a.requestPrefixes()
	for _, prefix := range prefixes {
		o.Prefixes = append(o.Prefixes, cmp.Or(prefix.String(), "/"))
	}
	return o, err
}
