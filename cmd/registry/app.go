package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/urfave/cli/v2"

	"example.com/registry/internal/base/hint"
	"example.com/registry/store"
)

// A command is one subcommand. Help, the man page and completion all come from it.
type command struct {
	name, args string
	summary    string
	about      string
	examples   []string
	min, max   int      // arguments; max is many if there is no limit
	formats    []string // the default first; text and json if nil
	flags      []cli.Flag
	mode       store.Mode
	run        func(*app) error
}

const many = 1 << 30

func commands() []command {
	return []command{
		addCommand(), updateCommand(), rollbackCommand(), retireCommand(), tagCommand(),
		listCommand(), logCommand(), showCommand(), diffCommand(), exportCommand(), checkCommand(), findCommand(),
		verifyCommand(), bundleCommand(), pullCommand(), backupCommand(), completionCommand(), manCommand(),
	}
}

// An app is one run of one command.
type app struct {
	flags   *cli.Context
	args    []string
	command command
	format  string

	ctx       context.Context
	stdout    *bufio.Writer
	progress  progress
	stores    []*store.Store // to close
	registry  *store.Store
	set       string // of bare references, once known
	readStdin bool
	trapping  bool
	committed bool
}

func (a *app) run(args []string) error {
	all := commands()
	if len(args) > 0 && args[0] == completeRequest {
		return a.complete(all, args[1:])
	}
	args, err := normalise(all, args)
	if err != nil {
		return err
	}
	program := &cli.App{
		Name: "registry", Usage: tagline, Version: buildName(), Description: overview,
		Writer: a.stdout, CustomAppHelpTemplate: programHelp,
		HideHelpCommand: true, DisableSliceFlagSeparator: true,
		ExitErrHandler: func(*cli.Context, error) {}, // only main exits
	}
	for _, c := range all {
		if args[0] != c.name && args[0] != "--help" {
			continue // setting the others up would only slow the start
		}
		program.Commands = append(program.Commands, &cli.Command{
			Name: c.name, ArgsUsage: c.args, Usage: c.summary, Description: c.about, UsageText: strings.Join(c.examples, "\n"),
			Flags: c.allFlags(), HideHelpCommand: true, CustomHelpTemplate: commandHelp,
			OnUsageError: func(_ *cli.Context, err error, _ bool) error { return c.usageError(err) },
			Action:       func(flags *cli.Context) error { return a.start(c, flags) },
		})
	}
	return program.Run(append([]string{program.Name}, args...))
}

func (a *app) start(c command, flags *cli.Context) error {
	a.command, a.flags, a.args, a.format = c, flags, flags.Args().Slice(), flags.String("format")
	switch {
	case len(a.args) < c.min:
		return c.usageError(fmt.Errorf("%s needs more arguments", c.name))
	case len(a.args) > c.max:
		return c.usageError(fmt.Errorf("unexpected argument %q", a.args[c.max]))
	case slices.Contains(a.args, ""):
		return c.usageError(errors.New("an argument is empty"))
	}
	if err := oneOf("format", a.format, c.formatNames()); err != nil {
		return err
	}
	return c.run(a)
}

func (c command) usageError(err error) error {
	return hint.Add(err, "usage: %s; see 'registry %s --help'", strings.TrimSpace("registry "+c.name+" "+c.args), c.name)
}

// oneOf checks the value of a flag.
func oneOf(flag, value string, allowed []string) error {
	if slices.Contains(allowed, value) {
		return nil
	}
	return hint.Add(fmt.Errorf("--%s cannot be %q", flag, value), "%suse one of %s", didYouMean(value, allowed, ""), strings.Join(allowed, ", "))
}

func didYouMean(typed string, candidates []string, prefix string) string {
	if closest := hint.Closest(typed, candidates); closest != "" {
		return "did you mean " + prefix + closest + "? If not, "
	}
	return ""
}

// location returns where the registry is.
func location(flag string) string { return cmp.Or(flag, os.Getenv("REGISTRY_DB"), "registry.db") }

// store opens the registry, on first use, in the command's mode.
func (a *app) store() (_ *store.Store, err error) {
	if a.registry == nil {
		a.registry, err = a.open(location(a.flags.String("db")), a.command.mode)
	}
	return a.registry, err
}

func (a *app) open(location string, mode store.Mode) (*store.Store, error) {
	s, err := store.Open(a.ctx, location, store.Options{
		Mode: mode, LockTimeout: max(a.flags.Duration("lock-timeout"), time.Millisecond), Progress: a.progress.show,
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
	a.ctx, a.trapping = ctx, true
	context.AfterFunc(ctx, func() {
		stop()
		time.Sleep(2 * time.Second)
		exitOnSignal()
	})
}
