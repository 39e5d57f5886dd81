package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"example.com/registry/internal/input"
	"example.com/registry/store"
)

// This file declares the flags that several commands share. flagvalues.go reads them.

func textFlag(name, usage string, aliases ...string) cli.Flag {
	return &cli.StringFlag{Name: name, Usage: usage, Aliases: aliases}
}

func listFlag(name, usage string) cli.Flag {
	return &cli.StringSliceFlag{Name: name, Usage: usage, KeepSpace: true}
}

func isRepeatable(f cli.Flag) bool {
	_, isList := f.(*cli.StringSliceFlag)
	return isList
}

func switchFlag(name, usage string) cli.Flag { return &cli.BoolFlag{Name: name, Usage: usage} }

func flags(all ...cli.Flag) []cli.Flag { return all }

// The headings of the help. A flag is the command's own unless it is grouped.
const (
	ownGroup    = "Flags"
	gatesGroup  = "Gates"
	inputsGroup = "Inputs"
	commonGroup = "Common flags"
)

// grouped puts flags under a heading.
func grouped(heading string, all ...cli.Flag) []cli.Flag {
	for _, f := range all {
		switch f := f.(type) {
		case *cli.StringFlag:
			f.Category = heading
		case *cli.StringSliceFlag:
			f.Category = heading
		case *cli.BoolFlag:
			f.Category = heading
		case *cli.DurationFlag:
			f.Category = heading
		}
	}
	return all
}

func (c command) allFlags() []cli.Flag {
	formats := c.formatNames()
	choices := append([]string{formats[0] + " (the default)"}, formats[1:]...)
	return slices.Concat(c.flags, grouped(commonGroup,
		&cli.StringFlag{Name: "format", Value: formats[0], Usage: "write `FORMAT`: " + strings.Join(choices, ", ")},
		textFlag("db", "the registry's `LOCATION`: a SQLite file, a postgres:// URL or a bundle "+
			"(default: $REGISTRY_DB, else registry.db)"),
		textFlag("set", "the set `NAME` that a bare v3 refers to (default: $REGISTRY_SET, else the only set)"),
		&cli.DurationFlag{
			Name: "lock-timeout", Value: store.DefaultLockTimeout,
			Usage: "wait for another writer up to `TIME`, such as 2m (default: " + store.DefaultLockTimeout.String() + ")",
		},
	))
}

func outputFlag(usage string) cli.Flag { return textFlag("output", usage, "o") }

func inFlag(otherwise string) cli.Flag {
	return textFlag("in", "look in `SELECTION`, and not in "+otherwise)
}

func cascadeFlag() cli.Flag {
	return switchFlag("cascade", "retire each set that ends or is left empty, and take it out of every recipe")
}

func packFlag() cli.Flag {
	return textFlag("pack", "pack with this `EFFORT`: fast (the default), or best, "+
		"which takes seconds for a slightly smaller blob")
}

// writeFlags are those of every command that writes, and the given ones. Expects completes
// the usage of --expect, if that takes a version too.
func writeFlags(expects string, others ...cli.Flag) []cli.Flag {
	return slices.Concat(others, flags(
		textFlag("message", "say why, in `TEXT`", "m"),
		textFlag("author", "record `NAME` as the author (default: $REGISTRY_AUTHOR, else the login name)"),
		switchFlag("dry-run", "say what would be recorded, and change nothing"),
		listFlag("expect", "exit 3 unless the write does what `plan:ID` says, and else accept its risks; "+
			"or, given op:N, unless that is the latest operation"+expects),
		switchFlag("all", "cut no list of the risks short, nor any list in markdown or html"),
	), gateFlags(), grouped(gatesGroup,
		textFlag("max-bytes", "exit 1 if a blob would be over `N` bytes"),
		textFlag("in", "hold only the sets of `SELECTION`, and their tags, to the gate and the requests")))
}

const expectsVersion = "; or, given vN, unless that is the set's latest version"

// commitFlags are like writeFlags, for a command whose versions can be dated.
func commitFlags(expects string, others ...cli.Flag) []cli.Flag {
	date := textFlag("date", "date imported history: `DATE` is 2025-01-31 or RFC 3339, and not before the parent's")
	return writeFlags(expects, append(others, date)...)
}

func gateFlags() []cli.Flag {
	all := flags(
		listFlag("fail-on", "exit 1 on this `WAY` of change: widen, narrow, traffic that is cut off, "+
			"or in an import overwrite"),
		listFlag("allow", "with --fail-on, expect changes of access within `PATTERN`"))
	all = append(all, requestFlags("say what the change would do to the requests in the log `FILE`")...)
	return grouped(gatesGroup, all...)
}

func requestFlags(usage string) []cli.Flag {
	return flags(listFlag("requests", usage), requestPrefixFlag())
}

func requestPrefixFlag() cli.Flag {
	return listFlag("request-prefix",
		"take `PATH` off the start of each request, where * is any one segment; of several, the longest that fits")
}

func prefixFlags() []cli.Flag {
	return grouped(inputsGroup,
		textFlag("strip-prefix", "take `PATH` off the start of every path that is read"),
		textFlag("prefix", "put `PATH` before every path that is read"))
}

// fileFlagNames are the input flags that only a file can make use of.
var fileFlagNames = []string{"input-format", "column", "enabled-only", "payload", "url-encode"}

// inputFlags are those of every command that reads files, and the given ones.
func inputFlags(others ...cli.Flag) []cli.Flag {
	return slices.Concat(others, prefixFlags(), grouped(inputsGroup,
		textFlag("input-format", "read files as `FORMAT` and do not detect it: "+strings.Join(input.Formats, ", ")),
		textFlag("column", "read the paths from this `COLUMN`, field or label; a table's also by number"),
		switchFlag("enabled-only", "skip disabled repositories"),
		switchFlag("payload", "read a certificate's ENTITLEMENT DATA and not its blob"),
		switchFlag("url-encode", "encode the segments of paths given as text, as Candlepin does"),
	))
}
