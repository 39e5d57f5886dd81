package main

import (
	"embed"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/app/gate"
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/period"
	"example.com/registry/internal/app/report"
	"example.com/registry/internal/app/traffic"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/ref"
	"example.com/registry/store"
)

//go:embed completions
var completionScripts embed.FS

// completeRequest is the first argument when a script asks for completions. It
// is handled before any parsing, so that no line being typed can run a command.
const completeRequest = "__complete"

var shells = []string{"bash", "zsh", "fish"}

func completionCommand() command {
	return command{
		name: "completion", args: "bash|zsh|fish", min: 1, max: 1, formats: []string{"script"},
		summary: "print a shell's completion script",
		about:   "Prints a script that completes commands, flags, set names and tags.",
		examples: []string{
			"source <(registry completion bash)",
			"registry completion fish > ~/.config/fish/completions/registry.fish",
		},
		run: (*app).completion,
	}
}

func (a *app) completion() error {
	script, err := completionScripts.ReadFile("completions/registry." + a.args[0])
	if err != nil {
		return hint.Add(fmt.Errorf("no completion for %q", a.args[0]), "use one of %s", strings.Join(shells, ", "))
	}
	_, err = a.stdout.Write(script)
	return err
}

// complete prints the candidates for the last of args.
func (a *app) complete(all []command, args []string) error {
	if len(args) == 0 {
		args = []string{""}
	}
	word := args[len(args)-1]
	return a.printText(func(p *report.Printer) {
		for _, candidate := range a.candidates(all, scan(all, args[:len(args)-1]), word) {
			if strings.HasPrefix(candidate, word) {
				p.Linef("%s", phrase.Printable(candidate))
			}
		}
	})
}

func (a *app) candidates(all []command, line commandLine, word string) (found []string) {
	if len(line.words) == 0 || line.words[0] == "help" {
		for _, c := range all {
			if line.dangling == "" {
				found = append(found, c.name)
			}
		}
		return found
	}
	c, err := commandNamed(all, line.words[0])
	switch {
	case err != nil:
		return nil
	case line.dangling == "set" || line.dangling == "in" || line.dangling == "prune":
		return a.storedNames(c, line, word)
	case line.dangling != "":
		return c.flagValues(line.dangling)
	case strings.HasPrefix(word, "-"):
		for _, f := range c.allFlags() {
			found = append(found, "--"+f.Names()[0])
		}
		return found
	case c.name == "completion":
		return shells
	case slices.Contains([]string{"import", "status", "backup", "undo"}, c.name): // these take no set
		return nil
	}
	return a.storedNames(c, line, word)
}

func (c command) flagValues(flag string) []string {
	values := map[string][]string{
		"format":       c.formatNames(),
		"input-format": input.Formats,
		"pack":         packNames,
		"fail-on":      gate.Ways,
		"rules":        traffic.RuleNames,
		"by":           period.Clocks,
	}
	return values[flag]
}

// storedNames returns the names of sets or of tags, or none if anything fails.
func (a *app) storedNames(c command, line commandLine, word string) (found []string) {
	db := ""
	for _, f := range line.flags {
		if f.name == "db" {
			db = f.value
		}
	}
	s, err := store.Open(a.ctx, location(db), store.Options{LockTimeout: time.Second})
	if err != nil {
		return nil
	}
	a.stores = append(a.stores, s)
	s = s.Snapshot()
	heads, _ := s.List(a.ctx)
	if sets, _, ok := strings.Cut(word, "@"); ok {
		return a.tagNames(s, heads, sets, sets+"@")
	}
	followsSet := len(line.words) > 1 && line.dangling == ""
	if followsSet && (c.name == "tag" || c.name == "diff") {
		found = a.tagNames(s, heads, line.words[1], "")
	}
	if followsSet && c.name == "tag" {
		return found
	}
	for _, h := range heads {
		found = append(found, h.Set)
	}
	return found
}

// tagNames returns the tags of the sets that a name or a selection matches.
func (a *app) tagNames(s *store.Store, heads []store.Head, sets, prefix string) (found []string) {
	selection, _ := ref.Parse(strings.Trim(sets, `'"`)) // a malformed one matches nothing
	for _, h := range heads {
		if !selection.Matches(h.Set) {
			continue
		}
		tags, _ := s.Tags(a.ctx, h.Set)
		for _, tag := range tags {
			if tag.Version != 0 {
				found = append(found, prefix+tag.Name)
			}
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}
