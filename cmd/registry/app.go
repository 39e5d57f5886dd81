package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"example.com/registry/internal/operand"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

// An app is one run of one command.
type app struct {
	flags   *cli.Context
	args    []string
	command command
	format  string

	ctx       context.Context
	stdout    *bufio.Writer
	stderr    terminal
	stores    []*store.Store // to close
	registry  *store.Store
	operands  *operand.Resolver
	acted     map[string]bool // shared flags that the command has made use of itself
	trapping  bool
	committed atomic.Bool
}

func (a *app) run(args []string) error {
	all := commands()
	switch {
	case len(args) == 0:
		return cmp.Or(a.printText(printHelp), errNoCommand)
	case args[0] == completeRequest:
		return a.complete(all, args[1:])
	}
	args, err := normalise(all, args)
	switch {
	case err != nil:
		return err
	case args[0] == "--help":
		return a.printText(printHelp)
	case args[0] == "--version":
		return a.printText(func(p *report.Printer) { p.Linef("registry version %s", buildName()) })
	}
	c, err := commandNamed(all, args[0])
	if err != nil {
		return err
	}
	if args[1] == "--help" {
		return a.printText(c.printHelp)
	}
	return a.program(c).Run(append([]string{"registry"}, args...))
}

// program has only the command that is to run. Setting the others up would slow the start.
func (a *app) program(c command) *cli.App {
	return &cli.App{
		HideHelp:                  true,
		DisableSliceFlagSeparator: true,
		ExitErrHandler:            func(*cli.Context, error) {}, // only main exits
		Commands: []*cli.Command{{
			Name:         c.name,
			Flags:        c.allFlags(),
			HideHelp:     true,
			OnUsageError: func(_ *cli.Context, err error, _ bool) error { return c.usageError(err) },
			Action:       func(flags *cli.Context) error { return a.start(c, flags) },
		}},
	}
}

func (a *app) start(c command, flags *cli.Context) error {
	a.command = c
	a.flags = flags
	a.args = flags.Args().Slice()
	a.format = flags.String("format")
	switch {
	case len(a.args) < c.min:
		return a.misuse("%s needs more arguments", c.name)
	case len(a.args) > c.max:
		return a.misuse("unexpected argument %q", a.args[c.max])
	case slices.Contains(a.args, ""):
		return a.misuse("an argument is empty")
	}
	if err := oneOf("format", a.format, c.formatNames()); err != nil {
		return err
	}
	if err := a.checkPathFlags(); err != nil {
		return err
	}
	limitHeap(c.name, flags.IsSet("requests"))
	a.acted = map[string]bool{}
	a.operands = &operand.Resolver{
		Open:  a.store,
		Input: a.inputOptions(),
		Set:   cmp.Or(flags.String("set"), os.Getenv("REGISTRY_SET")),
		Note:  a.note,
	}
	if err := a.checkOutput(); err != nil { // before a write is recorded
		return err
	}
	err := c.run(a)
	if exitCode(err) <= exitNo {
		a.noteIdleSharedFlags()
	}
	return err
}

func (a *app) misuse(format string, args ...any) error {
	return a.command.usageError(fmt.Errorf(format, args...))
}

// location returns where the registry is.
func location(flag string) string { return cmp.Or(flag, os.Getenv("REGISTRY_DB"), "registry.db") }

// store opens the registry, on first use, in the command's mode. A command that only
// reads gets a snapshot, and so sees one moment.
func (a *app) store() (_ *store.Store, err error) {
	if a.registry != nil {
		return a.registry, nil
	}
	if a.registry, err = a.open(location(a.flags.String("db")), a.command.mode); err != nil {
		return nil, err
	}
	if a.command.mode == store.ReadOnly {
		a.registry = a.registry.Snapshot()
	}
	return a.registry, nil
}

func (a *app) open(location string, mode store.Mode) (*store.Store, error) {
	s, err := store.Open(a.ctx, location, store.Options{
		Mode:        mode,
		LockTimeout: max(a.flags.Duration("lock-timeout"), time.Millisecond),
		Progress:    a.stderr.progress,
		Waiting: func() {
			if isTerminal(os.Stderr) {
				a.note("waiting for another process to release the registry's lock, for up to %v", a.flags.Duration("lock-timeout"))
			}
		},
		Migrated: func(from, to int) {
			a.note("migrated the registry from schema %d to %d, which older releases refuse", from, to)
		},
	})
	if err == nil {
		a.stores = append(a.stores, s)
	}
	return s, err
}

func (a *app) close() {
	for _, s := range a.stores {
		_ = s.Close() // every change is committed or rolled back by now
	}
}

// trapSignals makes Ctrl-C cancel a.ctx, so that a transaction rolls back and
// temporary files go. Until it is called there is nothing to clean up, and a
// signal simply ends the process. So does a second one, and so does this one
// after a moment, because SQLite's wait for a lock cannot be cancelled.
func (a *app) trapSignals() {
	if a.trapping {
		return
	}
	ctx, stop := signal.NotifyContext(a.ctx, os.Interrupt, syscall.SIGTERM)
	a.ctx = ctx
	a.trapping = true
	context.AfterFunc(ctx, func() {
		stop()
		time.Sleep(2 * time.Second) // which is longer than a commit is waited for
		if !a.committed.Load() {
			exitOnSignal()
		}
	})
}
