package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/registry/store/internal/record"
)

// maxNamedSets is the most sets that get a command each. More share one selection.
const maxNamedSets = 5

// wayBack gives the commands that put back all that an operation has changed, where undo will not.
// Later are the operations since, oldest first.
func (tx *Tx) wayBack(ctx context.Context, o Operation, later []Operation) (string, error) {
	var restored, retirements []string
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
			}
			tagged[command] = append(tagged[command], e.Set)
		}
	}

	commands, err := tx.restoreCommands(ctx, o, later, restored)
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
	if isShared {
		advice += "; try that with --dry-run first, since the selection may hold other sets"
	}
	return advice, nil
}

// restoreCommands returns the commands that make some sets as they were before an operation.
//
// A rollback pins each member that would give other paths than it gave then. So members come
// before their users, and a set whose other members have moved on gets its recipe from compose.
func (tx *Tx) restoreCommands(
	ctx context.Context, o Operation, later []Operation, sets []string,
) (commands []string, _ error) {
	rollback := func(sets ...string) string {
		return fmt.Sprintf("rollback '%s@op:%d'", selectionsOf(sets)[0], o.Number-1)
	}
	switch {
	case len(sets) == 0:
		return nil, nil
	case len(sets) > maxNamedSets:
		return []string{rollback(sets...)}, nil
	}
	recipes, err := tx.recipesAfter(ctx, o.Number-1)
	if err != nil {
		return nil, err
	}
	since := lastEffects(later, sets)
	for _, set := range membersFirst(sets, recipes) {
		if !hasMovedOn(recipes[set], since) {
			commands = append(commands, rollback(set))
			continue
		}
		if record.IsRetired(o.marks[set]) {
			commands = append(commands, "retire "+set+" --undo")
		}
		commands = append(commands, composeCommand(set, recipes[set]))
	}
	return commands, nil
}

// recipesAfter returns the recipe that each live set had right after an operation.
func (tx *Tx) recipesAfter(ctx context.Context, number int) (map[string]Recipe, error) {
	then, err := tx.reader.Catalog(ctx, fmt.Sprint("*@op:", number), Live)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return nil, err
	}
	found, err := tx.reader.Recipes(ctx, then.Versions())
	recipes := map[string]Recipe{}
	for i, r := range found {
		recipes[then.Heads[i].Set] = r
	}
	return recipes, err
}

// lastEffects returns the last effect of some operations on each set and tag, by its name. It leaves
// out the sets that are to be restored.
func lastEffects(operations []Operation, restored []string) map[string]Effect {
	last := map[string]Effect{}
	for _, o := range operations {
		for _, e := range o.Effects {
			if !slices.Contains(restored, e.Name()) {
				last[e.Name()] = e
			}
		}
	}
	return last
}

// hasMovedOn reports whether a followed member of a recipe has changed, and all can still be followed.
func hasMovedOn(r Recipe, since map[string]Effect) (hasMoved bool) {
	for _, m := range r.Members {
		e, isChanged := since[m.Ref]
		if since[m.Set].IsRetired || isChanged && e.New == 0 {
			return false
		}
		hasMoved = hasMoved || isChanged
	}
	return hasMoved
}

// membersFirst orders sets so that each comes after the sets that it follows, however indirectly.
func membersFirst(sets []string, recipes map[string]Recipe) (ordered []string) {
	isVisited := map[string]bool{}
	var visit func(set string)
	visit = func(set string) {
		if isVisited[set] {
			return
		}
		isVisited[set] = true
		for _, m := range recipes[set].Members {
			if r, err := parseRef(m.Ref); err == nil && r.Follows() {
				visit(m.Set)
			}
		}
		if slices.Contains(sets, set) {
			ordered = append(ordered, set)
		}
	}
	for _, set := range sets {
		visit(set)
	}
	return ordered
}

func composeCommand(set string, r Recipe) string {
	command := "compose " + set
	for _, m := range r.Members {
		command += " " + m.Ref
	}
	for _, exclusion := range r.Exclude {
		command += " --exclude '" + strings.ReplaceAll(exclusion, "'", `'\''`) + "'"
	}
	return command
}

// selectionsOf returns a selection for each of a few sets, or one for many. The rollback of a
// selection, unlike that of a name, brings a set back if need be and keeps it following.
func selectionsOf(sets []string) (selections []string) {
	if len(sets) > maxNamedSets {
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
