package change

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// A wayToRecipes works out the commands that make some sets as they were after an operation.
//
// A rollback pins each member that is gone, or would give other paths than it gave then. So members
// come back before their users, and a set whose members have moved on gets its recipe from compose.
type wayToRecipes struct {
	op        int
	sets      []string                // that get their paths or their recipes back
	then, now map[string]store.Recipe // of the sets that were live after op, and of all sets
	isRetired map[string]bool         // now
	since     map[string]store.Effect // the last later effect, by set or set@tag
	hasMoved  map[string]bool         // the answers of hasMovedOn so far
}

// restoreCommands returns the commands that make some sets as they were before the operation of a conflict.
func restoreCommands(
	ctx context.Context, s *store.Store, conflict *store.UndoConflict, present presentState, sets []string,
) (commands []string, _ error) {
	w := wayToRecipes{
		op: conflict.Undone.Number - 1, sets: slices.Clone(sets), now: present.recipes, isRetired: present.isRetired,
		since: map[string]store.Effect{}, hasMoved: map[string]bool{},
	}
	switch {
	case len(sets) == 0:
		return nil, nil
	case len(sets) > maxNamedSets:
		return []string{w.rollback(sets...)}, nil
	}
	liveThen, err := s.Catalog(ctx, fmt.Sprint("*@op:", w.op), store.Live)
	if err != nil {
		return nil, err
	}
	if w.then, err = recipesBySet(ctx, s, liveThen); err != nil {
		return nil, err
	}
	for _, o := range conflict.Later {
		for _, e := range o.Effects {
			w.since[e.Name()] = e
		}
	}
	needed := w.withNeededMembers()
	ordered, err := store.MembersFirst(w.then, needed...)
	for _, set := range ordered {
		if slices.Contains(needed, set) {
			commands = append(commands, w.commandsFor(set)...)
		}
	}
	return commands, err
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
	case !w.isRetired[set] && w.now[set].Members != nil && slices.Equal(w.now[set].Exclude, w.then[set].Exclude):
		return append(commands, compose)
	case w.isRetired[set] && w.keepsRecipe(set):
		return append(commands, bringBack)
	}
	// A retired set may have retired members, and a compose that changes exclusions or plain paths has a
	// risk. So only a rollback is sure to work.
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
	r, err := ref.Parse(member)
	return err != nil || !r.Follows()
}

func composeCommand(set string, r store.Recipe) string {
	command := "compose " + set
	for _, m := range r.Members {
		command += " " + m.Ref
	}
	for _, exclusion := range r.Exclude {
		command += " --exclude '" + strings.ReplaceAll(exclusion, "'", `'\''`) + "'"
	}
	return command
}

// follows reports whether a set follows another, however indirectly. The recipes of retired sets may form
// a cycle, so this walks the members and does not order them.
func follows(user, member string, recipes map[string]store.Recipe) bool {
	isSeen := map[string]bool{}
	for queue := []string{user}; len(queue) > 0; queue = queue[1:] {
		if set := queue[0]; !isSeen[set] {
			isSeen[set] = true
			for _, m := range recipes[set].Members {
				if !isPinned(m.Ref) {
					queue = append(queue, m.Set)
				}
			}
		}
	}
	return isSeen[member]
}
