package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/ref"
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

// A group is the commands of one kind of user.
type group struct {
	title    string
	commands []command
}

func groups() []group {
	return []group{
		{"For release engineers", []command{
			addCommand(), updateCommand(), composeCommand(), importCommand(),
			tagCommand(), undoCommand(), rollbackCommand(), retireCommand(), listCommand(),
		}},
		{"For auditors", []command{
			diffCommand(), logCommand(), findCommand(), statusCommand(),
			auditCommand(), checkpointCommand(), verifyCommand(),
		}},
		{"For certificate builders", []command{exportCommand(), showCommand(), checkCommand()}},
		{"For whoever runs the web server", []command{guardCommand()}},
		{"For whoever keeps the registry", []command{
			bundleCommand(), pullCommand(), backupCommand(), completionCommand(), manCommand(),
		}},
	}
}

func commands() (all []command) {
	for _, g := range groups() {
		all = append(all, g.commands...)
	}
	return all
}

func commandNamed(all []command, name string) (command, error) {
	var names []string
	for _, c := range all {
		if c.name == name {
			return c, nil
		}
		names = append(names, c.name)
	}
	err := fmt.Errorf("unknown command %q", name)
	return command{}, hint.Add(err, "%s'registry --help' lists the commands", didYouMean(name, names, ""))
}

// errNoRename answers those who look for such a command.
func errNoRename(line commandLine) error {
	from, to := "OLD", "NEW"
	if names := line.words[1:]; len(names) == 2 && ref.IsName(names[0]) && ref.IsName(names[1]) {
		from, to = names[0], names[1]
	}
	source, caveat := `"${REGISTRY_DB:-registry.db}"`, ""
	if line.has("db") {
		source, caveat = "DB", "; give each of them --db DB"
	}
	return hint.Add(errors.New("there is no command to rename a set: names are for good, so that checkpoints hold"),
		"copy its history with 'registry pull %[3]s %[1]s --as %[2]s'; for each user that 'registry show %[1]s' lists, run "+
			"'registry compose USER --remove %[1]s --add %[2]s --fail-on widen --fail-on narrow', "+
			"adding to %[2]s the @TAG or @vN that 'registry show USER' has for %[1]s; "+
			"and then 'registry retire %[1]s'%[4]s", from, to, source, caveat)
}

func (c command) formatNames() []string {
	if c.formats == nil {
		return []string{"text", "json"}
	}
	return c.formats
}

// flagNamed returns the flag with the given name or alias, or nil.
func (c command) flagNamed(name string) cli.Flag {
	for _, f := range c.allFlags() {
		if slices.Contains(f.Names(), name) {
			return f
		}
	}
	return nil
}

func (c command) usageError(err error) error {
	usage := strings.TrimSpace("registry " + c.name + " " + c.args)
	return hint.Add(err, "usage: %s; see 'registry %s --help'", usage, c.name)
}

func didYouMean(typed string, candidates []string, prefix string) string {
	if closest := hint.Closest(typed, candidates); closest != "" {
		return "did you mean " + prefix + closest + "? If not, "
	}
	return ""
}
