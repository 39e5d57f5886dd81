package main

import (
	"errors"
	"io"

	"example.com/registry/internal/app/report"
)

func showCommand() command {
	return command{
		name: "show", args: "REF", min: 1, max: 1, formats: []string{"text", "json", "dot"},
		summary:  "describe a version or a file",
		about:    "Shows the header and counts, the blob's size against the known limits on\ncertificates, and the subtrees that cost most bytes.",
		examples: []string{"registry show cdn@prod", "registry show ./1234.pem --tree", "registry show cdn --format dot | dot -Tsvg -o cdn.svg"},
		flags:    inputFlags(switchFlag("tree", "also draw the paths as a tree"), outputFlag("write to `FILE`")),
		run:      (*app).show,
	}
}

func (a *app) show() error {
	if a.flags.Bool("tree") && a.format != "text" {
		return a.command.usageError(errors.New("--tree goes with the text format"))
	}
	o, err := a.operand(a.args[0])
	if err != nil {
		return err
	}
	paths, err := a.paths(o)
	if err != nil {
		return err
	}
	subject, err := o.subject()
	if err != nil {
		return err
	}
	if a.format == "dot" {
		return a.output(func(w io.Writer) error { return report.DOT(w, subject.Name(), paths) })
	}
	var tags map[int][]string
	if o.stored() {
		if tags, err = a.tagsByVersion(o.version.Set); err != nil {
			return err
		}
	}
	show, err := report.NewShow(subject, paths, tags[o.version.Number])
	if err != nil {
		return err
	}
	return a.output(func(w io.Writer) error {
		if a.format == "json" {
			return report.JSON(w, show)
		}
		if err := show.Text(w); err != nil || !a.flags.Bool("tree") {
			return err
		}
		return report.Tree(w, paths)
	})
}
