package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"example.com/registry/internal/report"
)

const tagline = "versioned content sets for entitlement certificates"

// overview is shared by --help and the man page. Indented lines keep their layout.
const overview = `A REF names a version:
  NAME             the latest
  NAME@v3          by number; a bare v3 works with one set, or with --set
  NAME@prod        by tag
  NAME@9f2c41d7    by the start of its id
  NAME@2025-01-31  as it stood then; also RFC 3339, or yesterday
  NAME@op:12       as it stood right after that operation
  NAME@prod@DATE   where the tag pointed then; also with op:12
  NAME~2           two versions earlier

Where a command only reads a REF, it may also be a file in any input format:
-, anything with a slash, or a file that names no set.

A SELECTION is a REF whose name holds *, ? or [...], such as 'sku-*@prod'.
A PATTERN is a path, and all below it, where * or $name is any one segment.
Each write that changes something is an operation, which log '*' lists as op:N.

A write with a risk, such as undoing a removal that was made by hand, is refused
until it is repeated with the --expect plan:ID that the refusal prints.

Exit codes:
  0  done
  1  the answer is no; a risk or a failed gate changes nothing, but --exit-code
     writes
  2  bad usage or input, or another failure; nothing was recorded, unless the
     error says that the outcome is unknown
  3  conflict: --expect failed, undo met a later change, histories diverged, or
     the registry stayed locked

Environment:
  REGISTRY_DB      the registry, unless --db is given; else ./registry.db
  REGISTRY_SET     the set of a bare v3, unless --set is given
  REGISTRY_AUTHOR  the author, unless --author is given; else the login name
  NO_COLOR         turns colour off`

const example = `Example:
  registry add base base.txt
  registry compose sku-standard base tools
  registry update base new-base.txt -m "March release"
  registry diff sku-standard
  registry export sku-standard -o standard.bin`

func printHelp(p *report.Printer) {
	p.Linef("registry: %s\n\nUsage: registry COMMAND [ARGUMENTS] [FLAGS]", tagline)
	for _, g := range groups() {
		p.Linef("\n%s:", g.title)
		for _, c := range g.commands {
			p.Linef("  %-10s  %s", c.name, c.summary)
		}
	}
	p.Linef("\n%s\n\n%s\n", example, overview)
	p.Linef("'registry COMMAND --help' has flags and examples.\n'registry --version' names this build.")
}

const (
	helpWidth   = 80
	usageColumn = 25 // where what a flag does starts, after the longest spelling
)

func (c command) printHelp(p *report.Printer) {
	label := "Usage:"
	for form := range strings.SplitSeq(c.args, " | ") {
		p.Linef("%-6s %s [FLAGS]", label, strings.TrimSpace("registry "+c.name+" "+form))
		label = ""
	}
	for paragraph := range strings.SplitSeq(c.about, "\n\n") {
		p.Linef("\n%s", strings.Join(wrap(paragraph, helpWidth), "\n"))
	}
	p.Linef("\nExamples:")
	for _, example := range c.examples {
		p.Linef("  %s", strings.ReplaceAll(example, "\n", "\n  "))
	}
	for _, group := range c.flagGroups() {
		p.Linef("\n%s:", group.heading)
		for _, f := range group.flags {
			spelling, usage := describeFlag(f)
			for _, line := range wrap(usage, helpWidth-usageColumn) {
				p.Linef("  %-*s%s", usageColumn-2, spelling, line)
				spelling = ""
			}
		}
	}
}

type flagGroup struct {
	heading string
	flags   []cli.Flag
}

// flagGroups returns the groups that c has flags in, its own first.
func (c command) flagGroups() (groups []flagGroup) {
	byHeading := map[string][]cli.Flag{}
	for _, f := range c.allFlags() {
		heading := cmp.Or(f.(cli.CategorizableFlag).GetCategory(), ownGroup)
		byHeading[heading] = append(byHeading[heading], f)
	}
	for _, heading := range []string{ownGroup, gatesGroup, inputsGroup, commonGroup} {
		if byHeading[heading] != nil {
			groups = append(groups, flagGroup{heading, byHeading[heading]})
		}
	}
	return groups
}

// describeFlag returns "-m, --message TEXT", and what the flag does. Its usage has the
// name of its value between backquotes.
func describeFlag(f cli.Flag) (spelling, usage string) {
	var names []string
	for _, name := range slices.Backward(f.Names()) {
		names = append(names, dashed(name))
	}
	spelling = strings.Join(names, ", ")
	parts := strings.Split(f.(cli.DocGenerationFlag).GetUsage(), "`")
	if len(parts) > 1 {
		spelling += " " + parts[1]
	}
	usage = strings.Join(parts, "")
	if isRepeatable(f) {
		usage += " (repeatable)"
	}
	return spelling, usage
}

// wrap fills lines of up to so many bytes with the words of a text.
func wrap(text string, width int) (lines []string) {
	for _, word := range strings.Fields(text) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+1+len(word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
