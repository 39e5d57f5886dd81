package change

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// maxNamedSets is the most sets that get a command each. More share one selection.
const maxNamedSets = 5

// wayBack gives the commands that put back all that an operation has changed, where undo will not.
func wayBack(ctx context.Context, s *store.Store, conflict *store.UndoConflict) (string, error) {
	o := conflict.Undone
	present, err := readPresent(ctx, s)
	if err != nil {
		return "", err
	}
	var restored, retirements []string
	isFollowed := false             // a recipe follows a tag that is to be deleted
	tagged := map[string][]string{} // by a command, in which %s stands for the sets
	for _, e := range o.Effects {
		switch {
		case e.IsRebuild():
		case e.Tag == "" && e.Old > 0 && !e.WasRetired:
			restored = append(restored, e.Set)
		case present.isRetired[e.Set]: // it grants nothing, and neither do its tags
		case e.Tag == "":
			retirements = append(retirements, "retire "+e.Set+" --cascade")
		case present.tags[e.Name()] != e.Old:
			command := fmt.Sprintf("tag '%%s@%s@op:%d' %[1]s --move", e.Tag, o.Number-1)
			if e.Old == 0 {
				command = "tag '%s' " + e.Tag + " --delete"
				isFollowed = isFollowed || present.hasMember(e.Name())
			}
			tagged[command] = append(tagged[command], e.Set)
		}
	}

	commands, err := restoreCommands(ctx, s, conflict, present, restored)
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
	if isFollowed {
		advice += "; before that, take the tag out of any recipe that follows it, with 'registry compose'"
	}
	if retirements != nil {
		advice += "; a cascade that would end a set with a tag is refused, and says how to go ahead"
	}
	if o.Command == "update" && len(tagged) > 0 {
		advice += "; these give back what the takedown has removed, so accept each risk with the --expect that it prints"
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

// A presentState is the recipes, the retirements and the tags of all sets, as they are now.
type presentState struct {
	recipes   map[string]store.Recipe
	isRetired map[string]bool
	tags      map[string]int // the version of each SET@TAG
}

func readPresent(ctx context.Context, s *store.Store) (presentState, error) {
	c, err := s.Catalog(ctx, "", store.WithRetired)
	if err != nil {
		return presentState{}, err
	}
	tags, err := c.Tags(ctx)
	if err != nil {
		return presentState{}, err
	}
	present := presentState{isRetired: map[string]bool{}, tags: map[string]int{}}
	for i, h := range c.Heads {
		present.isRetired[h.Set] = h.Retired
		for _, tag := range tags[i] {
			present.tags[h.Set+"@"+tag.Name] = tag.Version
		}
	}
	present.recipes, err = recipesBySet(ctx, s, c)
	return present, err
}

// hasMember reports whether the recipe of any live set has a member.
func (p presentState) hasMember(member string) bool {
	for set, recipe := range p.recipes {
		if !p.isRetired[set] && slices.ContainsFunc(recipe.Members, func(m store.Member) bool { return m.Ref == member }) {
			return true
		}
	}
	return false
}

func recipesBySet(ctx context.Context, s *store.Store, c store.Catalog) (map[string]store.Recipe, error) {
	found, err := s.Recipes(ctx, c.Versions())
	recipes := map[string]store.Recipe{}
	for i, r := range found {
		recipes[c.Heads[i].Set] = r
	}
	return recipes, err
}
