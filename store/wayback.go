package store

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/registry/store/internal/record"
)

// namedAlone is up to how many sets of an operation get a command each.
const namedAlone = 5

// wayBack gives the commands that put back all that an operation has changed, where undo will not.
func wayBack(o Operation) string {
	sets := map[string][]string{} // by a command, in which %s stands for them
	var retirements []string
	for _, e := range o.Effects {
		marks := o.marks[e.Set]
		switch now := record.LastMark(marks, e.Tag).Version; {
		case e.IsRebuild():
		case e.Tag == "" && e.Old > 0 && !e.WasRetired:
			command := fmt.Sprintf("rollback '%%s@op:%d'", o.Number-1)
			sets[command] = append(sets[command], e.Set)
		case record.IsRetired(marks): // it grants nothing, and neither do its tags
		case e.Tag == "":
			retirements = append(retirements, "retire "+e.Set+" --cascade")
		case now != e.Old:
			command := fmt.Sprintf("tag '%%s@%s@op:%d' %[1]s --move", e.Tag, o.Number-1)
			if e.Old == 0 {
				command = "tag '%s' " + e.Tag + " --delete"
			}
			sets[command] = append(sets[command], e.Set)
		}
	}

	commands, caveat := []string{}, ""
	for _, command := range slices.Sorted(maps.Keys(sets)) {
		selections := selectionsOf(sets[command])
		for _, selection := range selections {
			commands = append(commands, fmt.Sprintf(command, selection))
		}
		if len(selections) < len(sets[command]) {
			caveat = "; try that with --dry-run first, since the selection may hold other sets"
		}
	}
	if commands = append(commands, retirements...); len(commands) == 0 {
		return "nothing that it changed is still in force"
	}
	const format = `in place of undo, and dropping the later changes too, run "registry %s"%s`
	return fmt.Sprintf(format, strings.Join(commands, "; registry "), caveat)
}

// selectionsOf returns a selection for each of a few sets, or one for many. The rollback of a
// selection, unlike that of a name, brings a set back if need be and keeps it following.
func selectionsOf(sets []string) (selections []string) {
	if len(sets) > namedAlone {
		prefix := sets[0]
		for !strings.HasPrefix(sets[len(sets)-1], prefix) { // they are in order
			prefix = prefix[:len(prefix)-1]
		}
		return []string{prefix + "*"}
	}
	for _, name := range sets {
		selections = append(selections, "["+name[:1]+"]"+name[1:])
	}
	return selections
}
