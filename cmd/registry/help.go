package main

import "example.com/registry/internal/app/report"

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

A SELECTION is a REF whose name holds * or ?, such as 'sku-*@prod'. A PATTERN is a
path in which * or $name stands for any one segment; it covers all below it.
Each write that changes something is an operation, which log '*' lists as op:N.

Exit codes:
  0  done
  1  the answer is no; a failed gate changes nothing, but --exit-code still writes
  2  bad usage or input, or another failure; nothing was recorded, unless the
     error says that the outcome is unknown
  3  conflict: --expect failed, histories diverged, or the registry stayed locked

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
	p.Linef("'registry COMMAND --help' has flags and examples; 'registry --version' names this build.")
}

const commandHelp = `Usage: registry {{.Name}} {{with .ArgsUsage}}{{.}} {{end}}[FLAGS]

{{.Description}}

Examples:
{{indent 2 .UsageText}}

Flags:{{range .VisibleFlags}}
  {{.}}{{end}}
`
