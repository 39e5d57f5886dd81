package report

import (
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
)

// Title returns the title of a page.
func (v catalogView) Title() string { return v.title(phrase.Printable, phrase.Printable) }

// title says what a write is, or names the two sides of a diff. The write's message follows.
// The two functions make a name and a sentence safe for the format.
func (v catalogView) title(name, sentence func(string) string) string {
	var title string
	if v.isWrite {
		title = v.writeTitle(name)
	} else {
		title = strings.TrimSpace(name(v.plan.Old.Name) + " → " + name(v.plan.New.Name) + " " + v.bracketed())
	}
	if message := phrase.Title(v.plan.Message); message != "" {
		title += ": " + sentence(message)
	}
	return title
}

// writeTitle returns the write's verb and its object, as in "Update acme" or "Retire 12 sets".
func (v catalogView) writeTitle(name func(string) string) string {
	retired, revived := v.plan.Retirements()
	object := v.objectOfWrite(name)

	switch command := v.plan.Command; {
	case command == "retire" && len(revived) > 0:
		return "Bring back " + someSets(revived, name)
	case command == "retire":
		return "Retire " + someSets(retired, name)
	case command == "tag":
		return tagVerb(v.plan.Tags(), name) + " " + object
	case command == "undo":
		return fmt.Sprintf("Undo op:%d (%s), which changed %s", v.undone.Number, prose(v.undone.Command), object)
	case command == "rollback":
		return "Roll back " + object
	case command == "import" && len(retired) > 0:
		return "Import " + name(v.plan.New.Name) + ", and retire " + someSets(retired, name)
	case command == "import":
		return "Import " + name(v.plan.New.Name)
	case command == "":
		return "Change " + object
	default:
		return strings.ToUpper(command[:1]) + command[1:] + " " + object
	}
}

// objectOfWrite names the sets that a write edits or tags. It tells apart the sets that an edit empties and so
// retires. Beside a count of sets it also counts the rebuilt sets, so that the title agrees with the totals.
func (v catalogView) objectOfWrite(name func(string) string) string {
	var retired []string
	if v.plan.Command == "update" || v.plan.Command == "compose" {
		retired, _ = v.plan.Retirements()
	}
	var edited []string
	rebuilt := 0
	for _, e := range v.plan.Entries {
		switch {
		case slices.Contains(retired, e.Set), e.Old == e.New && e.Moves == 0:
		case e.IsRebuild():
			rebuilt++
		default:
			edited = append(edited, e.Set)
		}
	}
	if edited == nil {
		edited, retired = retired, nil
	}
	object := someSets(edited, name)
	if len(slices.Compact(edited)) > setsInTitle && rebuilt > 0 {
		object += fmt.Sprintf(" (%s more rebuilt)", phrase.Number(rebuilt))
	}
	if retired != nil {
		object += ", and retire " + someSets(retired, name)
	}
	return object
}

// tagVerb says what a write does to a tag, up to the names of the sets.
func tagVerb(tags []*plan.Entry, name func(string) string) string {
	moves := func(e *plan.Entry) bool { return e.Old > 0 && e.Old != e.New }
	switch {
	case len(tags) == 0:
		return "Tag"
	case tags[0].New == 0:
		return "Delete the tag " + name(tags[0].Tag) + " of"
	case slices.ContainsFunc(tags, moves):
		return "Move the tag " + name(tags[0].Tag) + " of"
	}
	return "Give the tag " + name(tags[0].Tag) + " to"
}

// setsInTitle is how many sets a title names.
const setsInTitle = 3

// someSets names a few sets, and only counts more than that.
func someSets(sets []string, name func(string) string) string {
	sets = slices.Compact(phrase.Sorted(sets))
	if len(sets) == 0 || len(sets) > setsInTitle {
		return phrase.Count(len(sets), "set")
	}
	for i, set := range sets {
		sets[i] = name(set)
	}
	return strings.Join(sets, ", ")
}
