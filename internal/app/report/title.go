package report

import (
	"slices"
	"strings"

	"example.com/registry/internal/base/phrase"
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

// writeVerbs are the commands that do not read well as the first word of a title.
var writeVerbs = map[string]string{"undo": "Undo a change to", "rollback": "Roll back", "pull": "Pull from"}

// writeTitle returns the write's verb and its object, as in "Update acme" or "Retire 12 sets".
func (v catalogView) writeTitle(name func(string) string) string {
	command := v.plan.Command
	verb, isIrregular := writeVerbs[command]
	if !isIrregular && command != "" {
		verb = strings.ToUpper(command[:1]) + command[1:]
	}
	if _, revived := v.plan.Retirements(); command == "retire" && len(revived) > 0 {
		verb = "Bring back"
	}
	if source := v.plan.New.Name; source != "" {
		return verb + " " + name(source)
	}

	var sets []string
	for _, e := range v.plan.Entries {
		if !e.IsRebuild() && (e.Old != e.New || e.Moves > 0) {
			sets = append(sets, e.Set)
		}
	}
	sets = slices.Compact(phrase.Sorted(sets))
	if len(sets) == 0 || len(sets) > 3 {
		return verb + " " + phrase.Count(len(sets), "set")
	}
	for i, set := range sets {
		sets[i] = name(set)
	}
	return verb + " " + strings.Join(sets, ", ")
}
