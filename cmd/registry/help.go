package main

const tagline = "versioned content sets for entitlement certificates"

// overview is shared by --help and the man page. Indented lines keep their layout.
const overview = `A REF names a version:
  NAME             the latest
  NAME@v3          by number; a bare v3 works with one set, or with --set
  NAME@prod        by tag
  NAME@9f2c41d7    by the start of its id
  NAME@2025-01-31  as it stood then; also RFC 3339, or yesterday
  NAME~2           two versions earlier

Where a command only reads a REF, it may also be a file in any input format:
-, anything with a slash, or a file that names no set.

Exit codes:
  0  done
  1  the answer is no
  2  bad usage or input, or another failure; nothing was changed
  3  conflict: --expect failed, histories diverged, or the registry stayed locked

Environment:
  REGISTRY_DB      the registry, unless --db is given; else ./registry.db
  REGISTRY_SET     the set of a bare v3, unless --set is given
  REGISTRY_AUTHOR  the author, unless --author is given; else the login name
  NO_COLOR         turns colour off`

const programHelp = `{{.Name}}: {{.Usage}}

Usage: registry COMMAND [ARGUMENTS] [FLAGS]

Commands:{{range .VisibleCommands}}
  {{.Name}}{{"\t"}}{{.Usage}}{{end}}

Example:
  registry add cdn paths.txt
  registry update cdn new-paths.txt -m "March release"
  registry diff v1 v2
  registry export cdn -o cdn.bin

{{.Description}}

'registry COMMAND --help' has flags and examples; 'registry --version' names this build.
`

const commandHelp = `Usage: registry {{.Name}} {{with .ArgsUsage}}{{.}} {{end}}[FLAGS]

{{.Description}}

Examples:
{{indent 2 .UsageText}}

Flags:{{range .VisibleFlags}}
  {{.}}{{end}}
`
