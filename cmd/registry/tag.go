package main

import (
	"context"

	"example.com/registry/internal/change"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/query"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/report"
	"example.com/registry/store"
)

func tagCommand() command {
	return command{
		name: "tag", args: "SELECTION TAG | NAME | NAME TAG --delete", min: 1, max: 2, mode: store.ReadWrite,
		formats: report.WriteFormats,
		summary: "name versions, or list a set's tags",
		about: `With a REF and a tag, names that version; with a selection, one of each set, in
one transaction. A gate compares each tag's old and new versions. With a set's
name alone, lists its tags and every move that they have made.`,
		examples: []string{
			"registry tag cdn@v42 prod --expect v41",
			"registry tag 'sku-*@staging' prod --move --fail-on narrow -m Promote",
			"registry tag cdn",
			"registry tag cdn staging --delete",
		},
		flags: writeFlags("; or, given vN, unless the tag points there now (v0: nowhere), and else move it",
			switchFlag("move", "take the tag from the version that has it"),
			switchFlag("delete", "remove the name; its moves stay on record"),
		),
		run: (*app).tag,
	}
}

func (a *app) tag() error {
	if len(a.args) == 1 {
		return a.listTags()
	}
	t := change.Tagging{Tag: a.args[1], Move: a.flags.Bool("move"), Delete: a.flags.Bool("delete")}
	if t.Move && t.Delete {
		return a.misuse("give at most one of --move and --delete")
	}
	w, err := a.newWrite(anyVersion)
	if err != nil {
		return err
	}
	if t.Target, err = a.operands.Ref(a.ctx, a.args[0]); err != nil {
		return err
	}
	shape := report.OneTag
	if t.Target.IsSelection() {
		shape = report.ManyTags
	}
	return a.commit(shape, func(ctx context.Context) (change.Outcome, error) { return w.Tag(ctx, t) })
}

func (a *app) listTags() error {
	err := a.refuse("needs a tag",
		"move", "delete", "expect", "message", "dry-run", "all", "fail-on", "allow", "max-bytes", "requests",
		"request-prefix", "in")
	if err != nil {
		return err
	}
	if report.IsPlanFormat(a.format) {
		return a.misuse("the %s format needs a tag", a.format)
	}
	if ref.IsSelection(a.args[0]) {
		return hint.New("a selection needs a tag", "give one, or see the tags of many sets with 'registry list'")
	}
	a.command.mode = store.ReadOnly
	v, err := a.operands.Version(a.ctx, a.args[0])
	if err != nil {
		return err
	}
	tags, err := query.Tags(a.ctx, a.registry, v.Set)
	if err != nil {
		return err
	}
	a.noteIdle("without a tag to set", "author")
	if len(tags) == 0 {
		a.note("%s has no tags; 'registry tag %s TAG' names its latest version", v.Set, v.Set)
	}
	if a.args[0] != v.Set {
		a.note("no tag was given, so nothing was tagged; these are all the tags of %s", v.Set)
	}
	return a.print(tags, func(p *report.Printer) { p.Tags(tags) })
}
