package main

import (
	"example.com/registry/internal/query"
	"example.com/registry/internal/report"
)

func showCommand() command {
	return command{
		name: "show", args: "REF", min: 1, max: 1, formats: []string{"text", "json", "dot"},
		summary: "describe a version or a file",
		about: `Shows the header and counts, a composed set's members and who uses a set, the
blob's size against the known limits, and the subtrees that cost most bytes.`,
		examples: []string{
			"registry show cdn@prod",
			"registry show ./1234.pem --tree",
			"registry show cdn --format dot | dot -Tsvg -o cdn.svg",
		},
		flags: inputFlags(switchFlag("tree", "also draw the paths as a tree"), outputFlag("write to `FILE`")),
		run:   (*app).show,
	}
}

func (a *app) show() error {
	if a.flags.Bool("tree") && a.format != "text" {
		return a.misuse("--tree goes with the text format")
	}
	a.operands.ReadAllSets(a.ctx, a.args[0]) // for the sets that use it
	o, paths, err := a.operands.Read(a.ctx, a.args[0])
	if err != nil {
		return err
	}
	show, err := query.Show(a.ctx, a.operands, o, paths)
	if err != nil {
		return err
	}
	return a.printOutput(show, func(p *report.Printer) {
		if a.format == "dot" {
			p.DOT(show.Name(), paths)
			return
		}
		p.Show(show)
		if a.flags.Bool("tree") {
			p.Tree(paths)
		}
	})
}
