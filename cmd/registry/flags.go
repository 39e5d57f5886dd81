package main

import (
	"cmp"
	"fmt"
	"os"
	"os/user"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"example.com/registry/codec"
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// The flags that several commands share, each beside the code that reads it.

func textFlag(name, usage string, aliases ...string) cli.Flag {
	return &cli.StringFlag{Name: name, Usage: usage, Aliases: aliases}
}

func listFlag(name, usage string) cli.Flag {
	return &cli.StringSliceFlag{Name: name, Usage: usage, KeepSpace: true}
}

func switchFlag(name, usage string) cli.Flag {
	return &cli.BoolFlag{Name: name, Usage: usage, DisableDefaultText: true}
}

func (c command) formatNames() []string {
	if c.formats == nil {
		return []string{"text", "json"}
	}
	return c.formats
}

func (c command) allFlags() []cli.Flag {
	formats := c.formatNames()
	return append(slices.Clip(c.flags),
		&cli.StringFlag{Name: "format", Value: formats[0], Usage: "write `FORMAT`: " + strings.Join(formats, ", ")},
		textFlag("db", "the registry's `LOCATION`: a SQLite file, a postgres:// URL or a bundle (default: $REGISTRY_DB, else registry.db)"),
		textFlag("set", "the set `NAME` that a bare v3 refers to (default: $REGISTRY_SET, else the only set)"),
		&cli.DurationFlag{Name: "lock-timeout", Value: store.DefaultLockTimeout, Usage: "wait up to `TIME` for another writer"},
	)
}

// number returns a flag's value, which must be positive, or zero if it is not given.
func (a *app) number(flag string) (int, error) {
	text := a.flags.String(flag)
	n, err := strconv.Atoi(text)
	if text != "" && (err != nil || n < 1) {
		return 0, hint.Add(fmt.Errorf("--%s cannot be %q", flag, text), "give a whole number above 0, in digits alone")
	}
	return n, nil
}

// path returns a flag's value as a path, or "" if it is not given or is "/".
func (a *app) path(flag string) (string, error) {
	path, _, err := input.CutURL(a.flags.String(flag))
	if path = input.Clean(path); err != nil || path == "/" {
		return "", err
	}
	if err := pathset.Check(path); err != nil {
		return "", fmt.Errorf("--%s: %w", flag, err)
	}
	return path, nil
}

func outputFlag(usage string) cli.Flag { return textFlag("output", usage, "o") }

func authorFlag() cli.Flag {
	return textFlag("author", "record `NAME` as the author (default: $REGISTRY_AUTHOR, else the login name)")
}

func (a *app) author() string {
	if name := cmp.Or(a.flags.String("author"), os.Getenv("REGISTRY_AUTHOR")); name != "" {
		return name
	}
	if u, err := user.Current(); err == nil {
		return u.Username
	}
	return cmp.Or(os.Getenv("LOGNAME"), os.Getenv("USER"), "unknown")
}

var packNames = []string{"fast", "best"}

func packFlag() cli.Flag {
	return textFlag("pack", "pack with this `EFFORT`: fast (the default), or best, which takes about a second for a slightly smaller blob")
}

func (a *app) effort() (codec.Effort, error) {
	name := cmp.Or(a.flags.String("pack"), "fast")
	if name == "best" {
		return codec.Best, nil
	}
	return codec.Fast, oneOf("pack", name, packNames)
}

func commitFlags() []cli.Flag {
	return []cli.Flag{
		textFlag("message", "say why, in `TEXT`", "m"),
		authorFlag(),
		textFlag("date", "date imported history: `DATE` is 2025-01-31 or RFC 3339, and not before the parent's"),
		textFlag("expect", "exit 3 unless the latest version is `vN`"),
		switchFlag("dry-run", "say what would be recorded, and change nothing"),
	}
}

func (a *app) commit() (c store.Commit, err error) {
	c = store.Commit{Author: a.author(), Message: a.flags.String("message"), DryRun: a.flags.Bool("dry-run")}
	if text := a.flags.String("date"); text != "" {
		if c.Date, err = time.Parse(time.DateOnly, text); err != nil {
			c.Date, err = time.Parse(time.RFC3339, text)
		}
		if err != nil || c.Date.IsZero() {
			return c, hint.Add(fmt.Errorf("--date cannot be %q", text), "write 2025-01-31 or 2025-01-31T12:00:00Z")
		}
	}
	if text := a.flags.String("expect"); text != "" {
		c.Expect, err = strconv.Atoi(strings.TrimPrefix(text, "v"))
		if err != nil || c.Expect < 0 || c.Expect == 0 && a.command.name != "add" { // v0 is no version yet
			return c, hint.Add(fmt.Errorf("--expect cannot be %q", text), "give the latest version's number, such as v3")
		}
	}
	c.Effort, err = a.effort()
	return c, err
}

func inputFlags(others ...cli.Flag) []cli.Flag {
	return append(others,
		textFlag("input-format", "read files as `FORMAT` and do not detect it: "+strings.Join(input.Formats, ", ")),
		textFlag("column", "read a table's paths from this `COLUMN`, by heading or number"),
		switchFlag("enabled-only", "skip the disabled repositories of a .repo file or a listing"),
		switchFlag("payload", "read a certificate's ENTITLEMENT DATA and not its blob"),
		textFlag("strip-prefix", "take `PATH` off the start of every path that is read"),
		textFlag("prefix", "put `PATH` before every path that is read"),
		switchFlag("url-encode", "encode the segments of paths given as text, as Candlepin does"),
	)
}

func (a *app) inputOptions() input.Options {
	return input.Options{
		Format: a.flags.String("input-format"), Column: a.flags.String("column"),
		EnabledOnly: a.flags.Bool("enabled-only"), Payload: a.flags.Bool("payload"), URLEncode: a.flags.Bool("url-encode"),
		StripPrefix: a.flags.String("strip-prefix"), Prefix: a.flags.String("prefix"),
		Stdin: os.Stdin, Note: func(text string) { a.note("%s", text) },
	}
}
