//go:build unix

package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestABareCommandPrintsTheHelpAndFails(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	o := finish(s.command("registry"))
	if s.want(o, exitFailure, "no command given") != s.run("--help") {
		t.Errorf("%+v", o)
	}
}

func TestHelpIsNeverTakenForAValue(t *testing.T) {
	t.Parallel()
	all := commands()
	for _, c := range all {
		for _, f := range c.allFlags() {
			for _, help := range []string{"--help", "-h"} {
				name := f.Names()[0]
				args, err := normalise(all, []string{c.name, "--" + name, help})
				if err == nil && args[1] != "--help" && name != "message" {
					t.Errorf("%s --%s %s runs as %q", c.name, name, help, args)
				}
			}
		}
	}
}

func TestEveryHelpFitsATerminal(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	helps := s.run("--help")
	for _, c := range commands() {
		help := s.run(c.name, "--help")
		helps += help
		for _, f := range c.allFlags() {
			entry := regexp.MustCompile(`(?m)^  (-., )?--` + f.Names()[0] + `( [A-Za-z:]+)?  +[a-z]`)
			if found := entry.FindAllString(help, -1); len(found) != 1 {
				t.Errorf("%s has %d entries for --%s", c.name, len(found), f.Names()[0])
			}
		}
	}
	for line := range strings.SplitSeq(helps, "\n") {
		if len(line) > 80 || strings.Contains(line, "[ --") {
			t.Errorf("the help has the line %q", line)
		}
	}
}

func TestHelpHasOwnFlagsFirst(t *testing.T) {
	t.Parallel()
	help := newSite(t).run("diff", "--help")
	got := regexp.MustCompile(`(?m)^[A-Z][a-z ]+:$|^  --(stat|allow|column|db)\b`).FindAllString(help, -1)
	want := []string{
		"Examples:", "Flags:", "  --stat", "Gates:", "  --allow", "Inputs:", "  --column", "Common flags:", "  --db",
	}
	if !slices.Equal(got, want) {
		t.Errorf("the order is %q", got)
	}
}

func TestCompletion(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	if got := s.run(completeRequest, "undo", ""); got != "" {
		t.Errorf("with no registry there is %q", got)
	}
	s.run("add", "cdn", s.write("list", "/a\n"))
	s.run("tag", "cdn", "prod")
	s.write("cdn.txt", "/a\n")
	for line, want := range map[string]string{
		"--v":                          "--version",
		"update c":                     "cdn",
		"update cdn c":                 "",
		"update cdn cdn@":              "cdn@prod",
		"pull c":                       "",
		"pull source c":                "cdn",
		"diff 'c*@p":                   "c*@prod",
		"diff 'c*'@p":                  "'c*'@prod",
		"show --db \"$REGISTRY_DB\" c": "cdn",
		"up":                           "update",
		"show c":                       "cdn",
		"export cdn@":                  "cdn@prod",
		"tag cdn ":                     "prod",
		"diff ":                        "cdn",
		"diff cdn ":                    "prod cdn",
		"diff op":                      "op:2 op:1",
		"diff op:1 op:2":               "op:2",
		"undo ":                        "op:2 op:1",
		"show op":                      "",
		"show cdn@op:":                 "cdn@op:2 cdn@op:1",
		"rollback c*@prod@op:1":        "c*@prod@op:1",
		"update cdn --expect ":         "op:2",
		"verify --expect ":             "",
		"compose sku --add ":           "cdn",
		"compose sku --remove=cdn@":    "--remove=cdn@prod",
		"update cdn --add ":            "",
		"update --casc":                "--cascade",
		"check --req":                  "--requests --request-prefix",
		"diff --format h":              "html",
		"diff --format=h":              "--format=html",
		"diff --fail-on=":              "--fail-on=widen --fail-on=narrow --fail-on=traffic --fail-on=overwrite",
		"list --fail-on=":              "",
		"undo -m --format=":            "",
	} {
		got := s.run(append([]string{completeRequest}, strings.Split(line, " ")...)...)
		if strings.Join(strings.Fields(got), " ") != want {
			t.Errorf("%q completes to %q, want %q", line, got, want)
		}
	}
}

func TestShellsComplete(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.run("add", "cdn", s.write("list", "/a\n"))
	s.run("tag", "cdn", "prod")
	// Each has its start, the end that bash breaks off and replaces, and its completion.
	words := [][3]string{{"cdn", "@p", "cdn@prod"}, {"op:", "1", "op:1"}, {"--format=", "h", "--format=html"}}
	for shell, script := range map[string]string{
		"bash": `source <(registry completion bash); COMP_LINE="registry diff $1$2"; COMP_POINT=99
			_registry registry "$2"; echo "$1${COMPREPLY[*]}"`,
		"zsh": `compdef() :; compadd() { print -- ${(P)2} }; source <(registry completion zsh)
			words=(registry diff $@[-2]$@[-1]); CURRENT=3; _registry`,
		"fish": `registry completion fish | source; complete -C "registry diff $argv[1]$argv[2]"`,
	} {
		t.Run(shell, func(t *testing.T) {
			needs(t, shell)
			for _, word := range words {
				if o := finish(s.command(shell, "-c", script, "--", word[0], word[1])); o.stdout != word[2]+"\n" {
					t.Errorf("%s: %+v", word[2], o)
				}
			}
		})
	}
}
