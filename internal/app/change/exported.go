package change

import (
	"fmt"
	"slices"

	"example.com/registry/internal/app/input/catalog"
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
)

const adviceOnPins = "another registry gets the tags and versions that a recipe names with 'registry pull'"

// checkAsExported refuses to give a set an exported recipe that gives other paths here. That
// happens where a pin, a tag or a set from outside the export names something else. A set
// that has the recipe already only goes on following, and gets a note.
func (f refresh) checkAsExported() error {
	byName := map[string]catalog.Definition{}
	for _, d := range f.source.Definitions {
		byName[d.Name] = d
	}
	x := exportedSets{byName, map[string]bool{}}
	var following []string
	for _, e := range f.Plan.Entries {
		d := byName[e.Set]
		if e.Tag != "" || d.Exported == e.After.Root.String() || !x.isUnedited(e.Set) {
			continue
		}
		if e.Edited {
			err := fmt.Errorf("%s: here its members give other paths than were exported", d.File)
			return hint.Add(err, "if its members have moved since, export the catalog again; "+adviceOnPins+
				"; to take the recipe as it reads here, remove %s", source.Join(f.source.Name, catalog.IndexFile))
		}
		following = append(following, e.Set)
	}
	if following != nil {
		f.note("%s: other paths than were exported, from following members that have moved since",
			phrase.Some(following, notesShown))
	}
	return nil
}

type exportedSets struct {
	definitions map[string]catalog.Definition
	answers     map[string]bool
}

// isUnedited reports whether a set's file is as it was exported, and so is that of each set that it follows.
func (x exportedSets) isUnedited(name string) bool {
	if answer, isKnown := x.answers[name]; isKnown {
		return answer
	}
	d := x.definitions[name]
	isEdited := func(m catalog.Operand) bool {
		_, isDefined := x.definitions[m.Ref]
		return isDefined && !x.isUnedited(m.Ref)
	}
	x.answers[name] = d.Exported != "" && !slices.ContainsFunc(d.Members, isEdited)
	return x.answers[name]
}
