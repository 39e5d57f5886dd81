package main

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"example.com/registry/internal/app/report"
	"example.com/registry/store"
)

func tagCommand() command {
	return command{
		name: "tag", args: "REF TAG | NAME | NAME TAG --delete", min: 1, max: 2, mode: store.ReadWrite,
		summary:  "name a version, or list a set's tags",
		about:    "With a REF and a tag, names that version. With a set's name alone, lists its\ntags and every move that they have made.",
		examples: []string{"registry tag cdn@v42 prod --move", "registry tag cdn", "registry tag cdn staging --delete"},
		flags: []cli.Flag{
			switchFlag("move", "take the tag from the version that has it"),
			switchFlag("delete", "remove the name; its moves stay on record"),
			authorFlag(),
		},
		run: (*app).tag,
	}
}

type jsonTag struct {
	Set     string     `json:"set"`
	Tag     string     `json:"tag"`
	Version int        `json:"version"` // 0 if deleted
	Moves   []jsonMove `json:"moves,omitempty"`
}

type jsonMove struct {
	Version  int       `json:"version"`
	Author   string    `json:"author"`
	Recorded time.Time `json:"recorded"`
}

func (a *app) tag() error {
	move, remove := a.flags.Bool("move"), a.flags.Bool("delete")
	switch {
	case move && remove, len(a.args) == 1 && (move || remove):
		return a.command.usageError(errors.New("give a tag, and at most one of --move and --delete"))
	case len(a.args) == 1:
		a.command.mode = store.ReadOnly
	}
	v, err := a.version(a.args[0])
	if err != nil {
		return err
	}
	if len(a.args) == 1 {
		return a.listTags(v.Set)
	}
	result := jsonTag{Set: v.Set, Tag: a.args[1]}
	err = a.change(func(s *store.Store) error {
		if remove {
			return s.DeleteTag(a.ctx, v.Set, result.Tag, a.author())
		}
		result.Version = v.Number
		return s.SetTag(a.ctx, v, result.Tag, move, a.author())
	})
	if err != nil {
		return err
	}
	return a.print(result, func(p *report.Printer) { p.Linef("%s@%s is %s", v.Set, result.Tag, tagTarget(result.Version)) })
}

func tagTarget(version int) string {
	if version == 0 {
		return "deleted"
	}
	return fmt.Sprint("v", version)
}

func (a *app) listTags(set string) error {
	tags, err := a.registry.Tags(a.ctx, set)
	if err != nil {
		return err
	}
	if len(tags) == 0 {
		a.note("%s has no tags; 'registry tag %s TAG' names its latest version", set, set)
	}
	results := []jsonTag{}
	var rows [][]string
	for _, tag := range tags {
		result, name, state := jsonTag{Set: set, Tag: tag.Name, Version: tag.Version}, tag.Name, "is"
		for _, m := range slices.Backward(tag.Moves) {
			result.Moves = append(result.Moves, jsonMove{m.Version, m.Author, m.Recorded})
			rows = append(rows, []string{name, state, tagTarget(m.Version), m.Recorded.Format(time.RFC3339), m.Author})
			name, state = "", "was"
		}
		results = append(results, result)
	}
	return a.print(results, func(p *report.Printer) { p.Table("", "lllll", rows) })
}

// tagsByVersion returns the tags that a set's versions have now.
func (a *app) tagsByVersion(set string) (map[int][]string, error) {
	tags, err := a.registry.Tags(a.ctx, set)
	names := map[int][]string{}
	for _, tag := range tags {
		names[tag.Version] = append(names[tag.Version], tag.Name)
	}
	return names, err
}
