package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"example.com/registry/internal/hint"
)

// A commandLine is the arguments, sorted by what they are.
type commandLine struct {
	words    []string // the command's name, then its arguments
	flags    []givenFlag
	dangling string // a last flag that still lacks its value
}

type givenFlag struct {
	name, value string
	hasValue    bool
	isSeparate  bool // the value is the next argument
}

// scan sorts args. A flag's name means the same in every command, so scan can
// tell which take a value before it knows the command.
func scan(all []command, args []string) (line commandLine) {
	valued := map[string]bool{}
	for _, c := range all {
		for _, f := range c.allFlags() {
			for _, name := range f.Names() {
				valued[name] = f.(cli.DocGenerationFlag).TakesValue()
			}
		}
	}
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case arg == "--":
			line.words = append(line.words, args[i+1:]...)
			return line
		case !isFlag(arg):
			line.words = append(line.words, arg)
		default:
			f := parseFlag(arg)
			needsValue := valued[f.name] && !f.hasValue
			if needsValue && i == len(args)-1 {
				line.dangling = f.name
			} else if needsValue {
				i++
				f.value, f.hasValue, f.isSeparate = args[i], true, true
			}
			line.flags = append(line.flags, f)
		}
	}
	return line
}

func isFlag(arg string) bool { return len(arg) > 1 && arg[0] == '-' }

func parseFlag(arg string) (f givenFlag) {
	f.name, f.value, f.hasValue = strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
	return f
}

func (line commandLine) has(names ...string) bool {
	return slices.ContainsFunc(line.flags, func(f givenFlag) bool { return slices.Contains(names, f.name) })
}

var errNoCommand = hint.New("no command given", "'registry --help' lists the commands")

// normalise returns args as the command, its flags, "--" and its arguments.
// Package cli would take a flag after an argument for another argument, and so
// 'add NAME FILE --dry-run' would write.
func normalise(all []command, args []string) ([]string, error) {
	line := scan(all, args)
	help := line.has("help", "h")
	if len(line.words) > 0 && line.words[0] == "help" {
		help = true
		line.words = line.words[1:]
	}
	switch {
	case len(line.words) > 0:
	case line.has("version"):
		return []string{"--version"}, nil
	case help:
		return []string{"--help"}, nil
	default:
		return nil, errNoCommand
	}
	if name := line.words[0]; name == "rename" || name == "mv" {
		return nil, errNoRename(line)
	}
	c, err := commandNamed(all, line.words[0])
	if err != nil || help {
		return []string{c.name, "--help"}, err
	}
	out, seen := []string{c.name}, map[string]bool{}
	for _, given := range line.flags {
		name, err := c.checkFlag(given, given.name == line.dangling, seen)
		if err != nil {
			return nil, err
		}
		if given.hasValue {
			name += "=" + given.value
		}
		out = append(out, "--"+name)
	}
	return slices.Concat(out, []string{"--"}, line.words[1:]), nil
}

// checkFlag returns a flag's main name. It refuses what would otherwise pass in
// silence: a repeat, and the two things that an unset shell variable leaves behind.
// In quotes that is an empty value, and without them the next flag as the value.
func (c command) checkFlag(given givenFlag, dangling bool, seen map[string]bool) (string, error) {
	f := c.flagNamed(given.name)
	if f == nil {
		return "", c.errNoFlag(given.name)
	}
	name := f.Names()[0]
	mayRepeat := isRepeatable(f) || !given.hasValue || name == "db" || name == "author" // a wrapper script may set those
	isEmpty := given.hasValue && given.value == "" && name != "message"
	switch {
	case dangling || isEmpty:
		return "", c.usageError(fmt.Errorf("%s needs a value", dashed(name)))
	case given.isSeparate && c.spellsFlag(given.value, name):
		err := fmt.Errorf("%s needs a value, and would take the flag %s for one", dashed(given.name), given.value)
		return "", hint.Add(err,
			"check for an unset shell variable; if that is the value, write %s=%s", dashed(given.name), given.value)
	case seen[name] && !mayRepeat:
		return "", c.usageError(fmt.Errorf("%s is given twice", dashed(name)))
	}
	seen[name] = true
	return name, nil
}

// spellsFlag reports whether the value of a flag would be a flag if it stood alone. A message may
// be --help, which released scripts can rely on.
func (c command) spellsFlag(value, of string) bool {
	if !isFlag(value) {
		return false
	}
	name := parseFlag(value).name
	isHelp := name == "help" || name == "h"
	return c.flagNamed(name) != nil || isHelp && of != "message"
}

func dashed(flag string) string {
	if len(flag) == 1 {
		return "-" + flag
	}
	return "--" + flag
}

func (c command) errNoFlag(name string) error {
	var names []string
	for _, f := range c.allFlags() {
		names = append(names, f.Names()[0])
	}
	err := fmt.Errorf("%s has no flag %s", c.name, dashed(name))
	return hint.Add(err, "%ssee 'registry %s --help'", didYouMean(name, names, "--"), c.name)
}
