package store

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/base/ref"
	"example.com/registry/store/internal/record"
)

// maxNamedSets is the most sets that get a command each. More share one selection.
const maxNamedSets = 5

// wayBack gives the commands that put back all that an operation has changed, where undo will not.
// Later are the operations since, oldest first.
func (tx *Tx) wayBack(ctx context.Context, o Operation, later []Operation) (string, error) {
	var restored, retirements []string
	mayBeFollowed := false          // some tag that is to be deleted
	tagged := map[string][]string{} // by a command, in which %s stands for the sets
	for _, e := range o.Effects {
		marks := o.marks[e.Set]
		switch now := record.LastMark(marks, e.Tag).Version; {
		case e.IsRebuild():
		case e.Tag == "" && e.Old > 0 && !e.WasRetired:
			restored = append(restored, e.Set)
		case record.IsRetired(marks): // it grants nothing, and neither do its tags
		case e.Tag == "":
			retirements = append(retirements, "retire "+e.Set+" --cascade")
		case now != e.Old:
			command := fmt.Sprintf("tag '%%s@%s@op:%d' %[1]s --move", e.Tag, o.Number-1)
			if e.Old == 0 {
				command = "tag '%s' " + e.Tag + " --delete"
				s, err := tx.existingSet(ctx, e.Set)
				if err != nil {
					return "", err
				}
				mayBeFollowed = mayBeFollowed || s.row.Used
			}
			tagged[command] = append(tagged[command], e.Set)
		}
	}

	commands, err := tx.restoreCommands(ctx, o.Number-1, later, restored)
	if err != nil {
		return "", err
	}
	isShared := len(restored) > maxNamedSets
	for _, command := range slices.Sorted(maps.Keys(tagged)) {
		for _, selection := range selectionsOf(tagged[command]) {
			commands = append(commands, fmt.Sprintf(command, selection))
		}
		isShared = isShared || len(tagged[command]) > maxNamedSets
	}
	if commands = append(commands, retirements...); len(commands) == 0 {
		return "nothing that it changed is still in force", nil
	}
	const format = `in place of undo, and dropping the later changes too, run "registry %s"`
	advice := fmt.Sprintf(format, strings.Join(commands, "; registry "))
	if mayBeFollowed {
		advice += "; before that, take the tag out of any recipe that follows it, with 'registry compose'"
	}
	if isShared {
		advice += "; try that with --dry-run first, since the selection may hold other sets"
	}
	return advice, nil
}

// selectionsOf returns a selection for each of a few sets, or a single selection for many sets. It gives
// selections and not names, because only the rollback of a selection brings a retired set back and keeps a
// composed set following its members.
func selectionsOf(sets []string) (selections []string) {
	if len(sets) > maxNamedSets {
		return []string{ref.Covering(sets)}
	}
	for _, name := range sets {
		selections = append(selections, "["+name[:1]+"]"+name[1:])
	}
	return selections
}
