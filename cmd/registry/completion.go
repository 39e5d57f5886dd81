package main

import (
	"context"
	"embed"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/audit"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/report"
	"example.com/registry/internal/traffic"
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
		about:   "Prints a script that completes commands, flags, set names, tags and operations.",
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
	word, head := args[len(args)-1], ""
	line := scan(all, args[:len(args)-1])
	if line.dangling == "" && isFlag(word) && strings.Contains(word, "=") {
		f := parseFlag(word)
		head = strings.TrimSuffix(word, f.value)
		line.dangling, word = f.name, f.value
	}
	if strings.IndexAny(word, `'"`) == 0 && strings.Count(word, word[:1]) == 1 { // the shell closes it
		word = word[1:]
	}
	return a.printText(func(p *report.Printer) {
		for _, candidate := range a.candidates(all, line, word) {
			if strings.HasPrefix(candidate, word) {
				p.Linef("%s", phrase.Printable(head+candidate))
			}
		}
	})
}

func (a *app) candidates(all []command, line commandLine, word string) (found []string) {
	if len(line.words) == 0 && line.dangling == "" && strings.HasPrefix(word, "-") {
		return []string{"--help", "--version"}
	}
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
	case line.dangling != "":
		return a.flagValues(c, line, word)
	case strings.HasPrefix(word, "-"):
		for _, f := range c.allFlags() {
			found = append(found, "--"+f.Names()[0])
		}
		return append(found, "--help")
	case c.name == "completion":
		return shells
	case c.name == "undo":
		return a.storedNames(line).operations("", "op:")
	case c.expectsFile(len(line.words)-1, word): // which the shell completes
		return nil
	}
	return a.storedNames(line).arguments(c, line.words[1:], word)
}

// expectsFile reports whether the word after so many arguments is taken for the start of a file's name.
func (c command) expectsFile(earlier int, word string) bool {
	switch c.name {
	case "import", "status", "backup":
		return true
	case "pull":
		return earlier == 0
	case "add", "update": // an input is a set only if no file starts that way
		files, _ := filepath.Glob(word + "*")
		return earlier > 0 && files != nil
	}
	return false
}

// expanded returns a word much as the shell will pass it.
func expanded(word string) string {
	word = strings.Trim(word, `'"`)
	if strings.HasPrefix(word, "~/") {
		word = "$HOME" + word[1:]
	}
	return os.ExpandEnv(word)
}

func (a *app) flagValues(c command, line commandLine, word string) []string {
	takesSets := []string{"set", "in", "prune"}
	if c.name == "compose" {
		takesSets = append(takesSets, "add", "remove")
	}
	switch flag := line.dangling; {
	case c.flagNamed(flag) == nil:
		return nil
	case slices.Contains(takesSets, flag):
		return a.storedNames(line).references(word)
	case flag == "expect" && c.name != "verify":
		return a.storedNames(line).expectedOperation()
	}
	choices := map[string][]string{
		"format":       c.formatNames(),
		"input-format": input.Formats,
		"pack":         packNames,
		"fail-on":      plan.GateWays,
		"rules":        traffic.RuleNames,
		"by":           audit.Clocks,
	}
	return choices[line.dangling]
}

// storedNames are the sets, tags and operations of a registry. Whatever cannot be read has none.
type storedNames struct {
	ctx   context.Context
	store *store.Store // or nil
	heads []store.Head
}

func (a *app) storedNames(line commandLine) storedNames {
	db := ""
	for _, f := range line.flags {
		if f.name == "db" {
			db = expanded(f.value)
		}
	}
	s, err := store.Open(a.ctx, location(db), store.Options{LockTimeout: time.Second})
	if err != nil {
		return storedNames{}
	}
	a.stores = append(a.stores, s)
	s = s.Snapshot()
	heads, _ := s.List(a.ctx)
	return storedNames{a.ctx, s, heads}
}

// arguments returns the candidates for a word that follows some arguments of a command.
func (n storedNames) arguments(c command, earlier []string, word string) []string {
	var tags []string
	if len(earlier) > 0 {
		tags = n.tags(earlier[0], "")
	}
	switch {
	case c.name == "tag" && len(earlier) > 0:
		return tags
	case c.name == "diff":
		return slices.Concat(tags, n.references(word), n.operations("", word))
	}
	return n.references(word)
}

// references returns the names of sets, or after an @ what may follow it.
func (n storedNames) references(word string) (found []string) {
	sets, _, hasSuffix := strings.Cut(word, "@")
	if hasSuffix {
		start := strings.LastIndex(word, "@") + 1
		return append(n.tags(sets, sets+"@"), n.operations(word[:start], word[start:])...)
	}
	for _, h := range n.heads {
		found = append(found, h.Set)
	}
	return found
}

// tags returns those of the sets that a name or a selection matches.
func (n storedNames) tags(sets, prefix string) (found []string) {
	selection, _ := ref.Parse(strings.Trim(sets, `'"`)) // a malformed one matches nothing
	for _, h := range n.heads {
		if !selection.Matches(h.Set) {
			continue
		}
		tags, _ := n.store.Tags(n.ctx, h.Set)
		for _, tag := range tags {
			if tag.Version != 0 {
				found = append(found, prefix+tag.Name)
			}
		}
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// operations returns each op:N, but only once its start is typed: they would bury the other candidates.
func (n storedNames) operations(prefix, typed string) (found []string) {
	if !strings.HasPrefix(typed, "op") {
		return nil
	}
	for number := n.latestOperation(); number > 0; number-- {
		found = append(found, fmt.Sprint(prefix, "op:", number))
	}
	return found
}

// expectedOperation returns the only one that --expect would pass with.
func (n storedNames) expectedOperation() []string {
	all := n.operations("", "op:")
	return all[:min(1, len(all))]
}

func (n storedNames) latestOperation() int {
	if n.store == nil {
		return 0
	}
	for o, err := range n.store.Operations(n.ctx) {
		if err == nil {
			return o.Number
		}
	}
	return 0
}
