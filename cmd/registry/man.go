package main

import (
	"strings"

	"example.com/registry/internal/report"
)

func manCommand() command {
	return command{
		name: "man", formats: []string{"roff"},
		summary:  "print the man page",
		about:    "Prints the man page, which has the help of every command.",
		examples: []string{"registry man > /usr/local/share/man/man1/registry.1"},
		run:      (*app).man,
	}
}

// roff keeps text from being read as requests or escapes.
func roff(text string) string {
	escapes := strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "~", `\(ti`, "\n", "\n"+`\&`)
	return `\&` + escapes.Replace(text)
}

func (a *app) man() error {
	return a.printText(func(p *report.Printer) {
		p.Linef(".TH REGISTRY 1 \"\" \"registry %s\"\n.nh\n.ad l\n.SH NAME\nregistry \\- %s", version, tagline)
		p.Linef(".SH SYNOPSIS\n.B registry\nCOMMAND [ARGUMENTS] [FLAGS]")
		p.Linef(".SH DESCRIPTION\n.nf\n%s\n.fi\n.SH COMMANDS", roff(overview))
		for _, c := range commands() {
			p.Linef(".SS %s\n%s", roff(c.name+" "+c.args), roff(c.about))
			p.Linef(".PP\n.RS\n.nf\n%s\n.fi\n.RE", roff(strings.Join(c.examples, "\n")))
			for _, group := range c.flagGroups() {
				for _, f := range group.flags {
					spelling, usage := describeFlag(f)
					p.Linef(".TP\n.B %s\n%s", roff(spelling), roff(usage))
				}
			}
		}
	})
}
