//go:build unix

package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/urfave/cli/v2"

	"example.com/registry/internal/testkit/corpus"
)

const referencePage = "docs/reference/commands.md"

func TestTheReferenceOfCommandsIsCurrent(t *testing.T) {
	want := commandReference()
	if *updateGolden {
		if err := os.WriteFile(filepath.Join(corpus.ProjectRoot(), referencePage), []byte(want), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if readPage(t, referencePage) != want {
		t.Errorf("%s is out of date; run this test with -update", referencePage)
	}
}

// commandReference writes the page from the definitions that the help uses. A flag that means the same in
// three commands or more is described once.
func commandReference() string {
	var page strings.Builder
	page.WriteString("# Commands\n\nThis page is generated from the program's own help. " +
		"[Arguments](references.md) has the details of REF, SELECTION and PATTERN.\n\n```text\n" + overview + "\n```\n")

	uses := map[string]int{}
	var rows []string
	for _, c := range commands() {
		for _, f := range c.allFlags() {
			if uses[flagRow(f)]++; uses[flagRow(f)] == sharedFrom {
				rows = append(rows, flagRow(f))
			}
		}
	}
	for _, c := range commands() {
		page.WriteString(commandSection(c, uses))
	}
	slices.Sort(rows)
	return page.String() + "\n## Shared flags\n\n" + flagHeading + strings.Join(rows, "")
}

const (
	sharedFrom  = 3
	flagHeading = "| Flag | What it does |\n|---|---|\n"
)

func commandSection(c command, uses map[string]int) string {
	var own, shared []string
	for _, group := range c.flagGroups() {
		for _, f := range group.flags {
			if uses[flagRow(f)] < sharedFrom {
				own = append(own, flagRow(f))
			} else {
				shared = append(shared, "`--"+f.Names()[0]+"`")
			}
		}
	}
	section := fmt.Sprintf("\n## %s\n\n`registry %s`\n\n%s\n\n```sh\n%s\n```\n",
		c.name, strings.TrimSpace(c.name+" "+c.args), asMarkdown(c.about), strings.Join(c.examples, "\n"))
	if own != nil {
		section += "\n" + flagHeading + strings.Join(own, "")
	}
	return section + "\nIts [shared flags](#shared-flags) are " + cmp.Or(strings.Join(shared, ", "), "none") + ".\n"
}

func flagRow(f cli.Flag) string {
	spelling, usage := describeFlag(f)
	return fmt.Sprintf("| `%s` | %s%s |\n", spelling, strings.ToUpper(usage[:1]), asMarkdown(usage[1:]))
}

var asMarkdown = strings.NewReplacer("*", `\*`, "|", `\|`, "<", `\<`, "$", `\$`, "\n- ", "\n\\- ").Replace
