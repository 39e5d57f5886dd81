package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"example.com/registry/internal/base/hint"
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
		case len(arg) < 2 || arg[0] != '-':
			line.words = append(line.words, arg)
		default:
			var f givenFlag
			f.name, f.value, f.hasValue = strings.Cut(strings.TrimPrefix(arg[1:], "-"), "=")
			if valued[f.name] && !f.hasValue && i == len(args)-1 {
				line.dangling = f.name
			} else if valued[f.name] && !f.hasValue {
				i++
				f.value, f.hasValue = args[i], true
			}
			line.flags = append(line.flags, f)
		}
	}
	return line
}

func (line commandLine) has(names ...string) bool {
	return slices.ContainsFunc(line.flags, func(f givenFlag) bool { return slices.Contains(names, f.name) })
}

// normalise returns args as the command, its flags, "--" and its arguments.
// Package cli would take a flag after an argument for another argument, and so
// 'add NAME FILE --dry-run' would write.
func normalise(all []command, args []string) ([]string, error) {
	line := scan(all, args)
	help := line.has("help", "h")
	if len(line.words) > 0 && line.words[0] == "help" {
		help, line.words = true, line.words[1:]
	}
	switch {
	case len(line.words) > 0:
	case line.has("version"):
		return []string{"--version"}, nil
	case help:
		return []string{"--help"}, nil
	default:
		return nil, hint.New("no command given", "'registry --help' lists the commands")
	}
	c, err := findCommandNamed(all, line.words[0])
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

func findCommandNamed(all []command, name string) (command, error) {
	var names []string
	for _, c := range all {
		if names = append(names, c.name); c.name == name {
			return c, nil
		}
	}
	return command{}, hint.Add(fmt.Errorf("unknown command %q", name), "%s'registry --help' lists the commands", didYouMean(name, names, ""))
}

// checkFlag returns a flag's main name. It refuses what would otherwise pass in
// silence: an empty value, as from an unset shell variable, and a repeat.
func (c command) checkFlag(given givenFlag, dangling bool, seen map[string]bool) (string, error) {
	var names []string
	for _, f := range c.allFlags() {
		name := f.Names()[0]
		if names = append(names, name); !slices.Contains(f.Names(), given.name) {
			continue
		}
		_, repeatable := f.(*cli.StringSliceFlag)
		switch {
		case dangling || given.hasValue && given.value == "" && name != "message":
			return "", c.usageError(fmt.Errorf("--%s needs a value", name))
		case seen[name] && given.hasValue && !repeatable && name != "db" && name != "author": // a wrapper script may set those
			return "", c.usageError(fmt.Errorf("--%s is given twice", name))
		}
		seen[name] = true
		return name, nil
	}
	return "", hint.Add(fmt.Errorf("%s has no flag --%s", c.name, given.name), "%ssee 'registry %s --help'", didYouMean(given.name, names, "--"), c.name)
}
