package store

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A wayToRecipes works out the commands that make some sets as they were after an operation.
//
// A rollback pins each member that is gone, or would give other paths than it gave then. So members
// come back before their users, and a set whose members have moved on gets its recipe from compose.
type wayToRecipes struct {
	op        int
	sets      []string          // that get their paths or their recipes back
	then, now map[string]Recipe // of the sets that were live after op, and of all sets
	isRetired map[string]bool   // now
	since     map[string]Effect // the last later effect, by set or set@tag
	hasMoved  map[string]bool   // the answers of hasMovedOn so far
}

// restoreCommands returns the commands that make some sets as they were after an operation.
func (tx *Tx) restoreCommands(ctx context.Context, op int, later []Operation, sets []string) (_ []string, err error) {
	w := wayToRecipes{op: op, sets: slices.Clone(sets), since: map[string]Effect{}, hasMoved: map[string]bool{}}
	switch {
	case len(sets) == 0:
		return nil, nil
	case len(sets) > maxNamedSets:
		return []string{w.rollback(sets...)}, nil
	}
	if w.then, _, err = tx.readRecipes(ctx, fmt.Sprint("*@op:", op), Live); err != nil {
		return nil, err
	}
	if w.now, w.isRetired, err = tx.readRecipes(ctx, "", WithRetired); err != nil {
		return nil, err
	}
	for _, o := range later {
		for _, e := range o.Effects {
			w.since[e.Name()] = e
		}
	}
	var commands []string
	for _, set := range membersFirst(w.withNeededMembers(), w.then) {
		commands = append(commands, w.commandsFor(set)...)
	}
	return commands, nil
}

// readRecipes returns the recipe of each selected set, and which of the sets are retired.
func (tx *Tx) readRecipes(
	ctx context.Context, selection string, scope Scope,
) (map[string]Recipe, map[string]bool, error) {
	c, err := tx.reader.Catalog(ctx, selection, scope)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return nil, nil, err
	}
	found, err := tx.reader.Recipes(ctx, c.Versions())
	recipes, isRetired := map[string]Recipe{}, map[string]bool{}
	for i, r := range found {
		recipes[c.Heads[i].Set] = r
		isRetired[c.Heads[i].Set] = c.Heads[i].Retired
	}
	return recipes, isRetired, err
}

// withNeededMembers returns the sets, and the members that cannot be followed as they are: a member that
// is retired, or that has come to follow its user. It adds to w.sets each whose recipe has changed.
func (w *wayToRecipes) withNeededMembers() []string {
	needed := slices.Clone(w.sets)
	for i := 0; i < len(needed); i++ {
		for _, m := range w.then[needed[i]].Members {
			if isPinned(m.Ref) || slices.Contains(needed, m.Set) {
				continue
			}
			if !w.isRetired[m.Set] && !w.closesCycle(m.Set, needed[:i+1]) {
				continue
			}
			needed = append(needed, m.Set)
			if !w.keepsRecipe(m.Set) {
				w.sets = append(w.sets, m.Set)
			}
		}
	}
	return needed
}

// closesCycle reports whether a member now follows one of some sets that followed the member then.
func (w *wayToRecipes) closesCycle(member string, sets []string) bool {
	return slices.ContainsFunc(sets, func(set string) bool {
		return follows(member, set, w.now) && follows(set, member, w.then)
	})
}

func (w *wayToRecipes) keepsRecipe(set string) bool {
	return composeCommand(set, w.now[set]) == composeCommand(set, w.then[set])
}

// commandsFor returns the commands for one set, whose members are back already.
func (w *wayToRecipes) commandsFor(set string) []string {
	commands := w.deletedTagCommands(set)
	bringBack, compose := "retire "+set+" --undo", composeCommand(set, w.then[set])
	switch {
	case !slices.Contains(w.sets, set) && w.isRetired[set]:
		return append(commands, bringBack)
	case !slices.Contains(w.sets, set):
		return commands
	case !w.hasMovedOn(set):
		return append(commands, w.rollback(set))
	case !w.isRetired[set]:
		return append(commands, compose)
	case w.keepsRecipe(set):
		return append(commands, bringBack)
	}
	// The recipe that it was retired with may have retired members, so only a rollback is sure to work.
	return append(commands, w.rollback(set), compose)
}

// deletedTagCommands returns the commands that put back the deleted tags which a set followed.
func (w *wayToRecipes) deletedTagCommands(set string) (commands []string) {
	for _, m := range w.then[set].Members {
		if e := w.since[m.Ref]; e.Tag != "" && e.New == 0 {
			commands = append(commands, fmt.Sprintf("tag '%s@op:%d' %s --move", m.Ref, w.op, e.Tag))
			delete(w.since, m.Ref)
		}
	}
	return commands
}

// hasMovedOn reports whether a set followed, however indirectly, something that has changed and stays so.
func (w *wayToRecipes) hasMovedOn(set string) bool {
	if hasMoved, isKnown := w.hasMoved[set]; isKnown {
		return hasMoved
	}
	hasMoved := false
	w.hasMoved[set] = false
	for _, m := range w.then[set].Members {
		_, isChanged := w.since[m.Ref]
		hasMoved = hasMoved || isChanged && !slices.Contains(w.sets, m.Ref) || m.Ref == m.Set && w.hasMovedOn(m.Set)
	}
	w.hasMoved[set] = hasMoved
	return hasMoved
}

func (w *wayToRecipes) rollback(sets ...string) string {
	return fmt.Sprintf("rollback '%s@op:%d'", selectionsOf(sets)[0], w.op)
}

// isPinned reports whether a member names a version, and so follows neither a set nor a tag.
func isPinned(member string) bool {
	r, err := parseRef(member)
	return err != nil || !r.Follows()
}

// follows reports whether a set follows another, however indirectly.
func follows(user, member string, recipes map[string]Recipe) bool {
	return slices.Contains(followedBy([]string{user}, recipes), member)
}

// membersFirst orders sets so that each comes after the sets that it follows, however indirectly.
func membersFirst(sets []string, recipes map[string]Recipe) []string {
	return slices.DeleteFunc(followedBy(sets, recipes), func(set string) bool { return !slices.Contains(sets, set) })
}

// followedBy returns some sets and all the sets that they follow, with members before their users.
func followedBy(sets []string, recipes map[string]Recipe) (ordered []string) {
	isVisited := map[string]bool{}
	var visit func(set string)
	visit = func(set string) {
		if isVisited[set] {
			return
		}
		isVisited[set] = true
		for _, m := range recipes[set].Members {
			if !isPinned(m.Ref) {
				visit(m.Set)
			}
		}
		ordered = append(ordered, set)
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
