package main

import (
	"cmp"
	"errors"
	"net"
	"os"
	"os/signal"
	"syscall"

	"github.com/urfave/cli/v2"

	"example.com/registry/internal/access"
	"example.com/registry/internal/enforce"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/report"
)

func guardCommand() command {
	return command{
		name: "guard", args: "--ca FILE --in SELECTION|FILE | --ca FILE --no-registry", formats: []string{"text"},
		summary: "tell a web server whether a certificate allows a request",
		about: `Answers a web server's questions, as nginx's auth_request asks them. A question has
the headers X-Client-Cert and X-Original-URI. The answer is 204 or 403, with the
reason in X-Guard-Reason. With --in, a request must also be allowed by the registry
or the snapshot as it is now, so a removal takes effect within two seconds. An older
registry, snapshot or CRL never gives access back. The guard holds no keys, serves
no files and never writes to the registry. SIGHUP makes it read everything again,
and SIGTERM ends it.`,
		examples: []string{
			"registry guard --ca ca.pem --in 'sku-*@prod'",
			"registry guard --ca ca.pem --revoked crl.pem --in ./prod.json \\\n  --monitor 127.0.0.1:8472",
		},
		flags: append(guardFlags(),
			textFlag("listen", "listen on `ADDRESS`: HOST:PORT or unix:PATH (default: "+enforce.DefaultAddress+")"),
			textFlag("monitor", "answer /healthz and /metrics on `ADDRESS`"),
			requestPrefixFlag()),
		run: (*app).guard,
	}
}

// guardFlagNames are the flags that say what a guard goes by. 'check --rules guard' takes them too.
var guardFlagNames = []string{"ca", "revoked", "in", "no-registry", "allow-unnamed", "max-age"}

func guardFlags() []cli.Flag {
	return flags(
		textFlag("ca", "trust the authorities whose PEM certificates are in `FILE`"),
		textFlag("revoked", "refuse the certificates that `FILE` lists: CRLs, or serial numbers in JSON"),
		textFlag("in", "allow only what the sets of `SELECTION` still grant; ./FILE is a snapshot"),
		switchFlag("no-registry", "go by the certificates alone, so that a removal ends no access"),
		switchFlag("allow-unnamed", "let any set of --in allow the request of a certificate that names none"),
		textFlag("max-age", "refuse requests once a source is older than `TIME`, or never (default: 24h)"))
}

func (a *app) guard() error {
	o, err := a.guardOptions()
	if err != nil {
		return err
	}
	if o.CA == "" {
		return a.misuse("guard needs --ca")
	}
	if err := a.requireRegistryChoice(exampleSelection); err != nil {
		return err
	}
	if o.In == "" || enforce.IsSnapshot(o.In) {
		a.noteIdle("here, since the guard reads no registry", "db")
	}
	ctx, stop := signal.NotifyContext(a.ctx, os.Interrupt, syscall.SIGTERM)
	defer stop()
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	signal.Ignore(syscall.SIGPIPE) // The reader of the log may go away.
	log := enforce.NewLog(os.Stderr)
	defer log.Flush()
	o.Log = log.Logger

	service, err := enforce.Start(ctx, o)
	if err != nil {
		return err
	}
	questions, monitor, err := a.listen()
	if err != nil {
		return err
	}
	go func() {
		for range hangUps {
			service.Reload()
		}
	}()
	return service.Serve(ctx, questions, monitor)
}

// listen opens the guard's listeners, and prints their addresses. Without --monitor, the second is nil.
func (a *app) listen() (questions, monitor net.Listener, _ error) {
	questions, address, err := enforce.Listen("--listen", cmp.Or(a.flags.String("listen"), enforce.DefaultAddress))
	if err != nil {
		return nil, nil, err
	}
	lines := "listening on " + address
	if a.flags.IsSet("monitor") {
		if monitor, address, err = enforce.Listen("--monitor", a.flags.String("monitor")); err != nil {
			return nil, nil, errors.Join(err, questions.Close())
		}
		lines += "\nmonitoring on " + address
	}
	return questions, monitor, a.printText(func(p *report.Printer) { p.Linef("%s", lines) })
}

const exampleSelection = "'sku-*@prod'"

// requireRegistryChoice fails unless the user has said whether removals are to reach the certificates.
func (a *app) requireRegistryChoice(example string) error {
	if a.flags.IsSet("in") || a.flags.Bool("no-registry") {
		return nil
	}
	return hint.Add(errors.New("the guard's rules need --in or --no-registry"),
		"give --in with the sets that certificates are issued for, such as --in %s, so that removals take effect; "+
			"or give --no-registry to go by the certificates alone", example)
}

func (a *app) guardOptions() (o enforce.Options, err error) {
	o = enforce.Options{
		CA: a.flags.String("ca"), Revoked: a.flags.String("revoked"),
		Location: location(a.flags.String("db")), In: a.flags.String("in"),
		Rules: access.Rules{AllowUnnamed: a.flags.Bool("allow-unnamed")},
	}
	if a.flags.Bool("no-registry") {
		if err := a.refuse("does not go with --no-registry", "in", "allow-unnamed"); err != nil {
			return o, err
		}
	}
	if a.flags.String("max-age") != "never" {
		if o.Rules.MaxAge, err = a.duration("max-age"); err != nil {
			return o, err
		}
		o.Rules.MaxAge = cmp.Or(o.Rules.MaxAge, enforce.DefaultMaxAge)
	}
	o.Rules.Prefixes, err = a.requestPrefixes()
	return o, err
}
