package change

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/input/source"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

const adviceOnPins = "another registry gets the tags and versions that a recipe names with 'registry pull'"

// checkAsExported refuses to give a set an exported recipe that gives other paths here. That
// happens where a pin, a tag or a set from outside the export names something else. A set
// that has the recipe already only goes on following, and gets a note.
func (f refresh) checkAsExported(ctx context.Context) error {
	if f.source.AsWritten != nil { // checkAsWritten has compared the paths without their prefixes
		return nil
	}
	x := newExportedSets(f.source)
	var following []string
	var edited []store.Version
	for _, e := range f.Plan.Entries {
		d := x.definitions[e.Set]
		if e.Tag != "" || d.Indexed.Root == e.After.Root.String() || d.Indexed.Root == "" {
			continue
		}
		if !x.isUnedited(e.Set) {
			if e.Edited && e.Before.Root.String() != d.Indexed.Root && x.hasOutsider(d) {
				before := e.Before
				before.Set = e.Set
				edited = append(edited, before)
			}
			continue
		}
		if e.Edited {
			err := fmt.Errorf("%s: here its members give other paths than were exported", d.File)
			return hint.Add(err, "if its members have moved since, export the catalog again; "+adviceOnPins+
				"; to take the recipe as it reads here, remove %s", source.Join(f.source.Name, input.IndexFile))
		}
		following = append(following, e.Set)
	}
	if following != nil {
		f.note("%s: other paths than were exported, from following members that have moved since",
			phrase.Some(following, namesShown))
	}
	return f.checkEdited(ctx, x, edited)
}

// checkEdited checks the sets whose paths cannot be compared with the index, because a file was edited. Such
// a set may not gain a member from outside the export, unless the edit has added that member. The versions
// are the sets' versions in this registry before the import.
func (f refresh) checkEdited(ctx context.Context, x exportedSets, versions []store.Version) error {
	composed := slices.DeleteFunc(slices.Clone(versions), func(v store.Version) bool { return !v.Composed() })
	recipes, err := load.Recipes(ctx, f.tx.Snapshot(), composed)
	if err != nil {
		return err
	}
	for _, v := range versions {
		d := x.definitions[v.Set]
		var known, gained []string
		for _, m := range d.Members {
			isSame := func(had store.Member) bool { return had.Ref == m.Ref }
			if outsider := x.outsiderOf(m); outsider != "" && !slices.ContainsFunc(recipes[load.KeyOf(v)].Members, isSame) {
				gained = append(gained, outsider)
			} else {
				known = append(known, m.Ref)
			}
		}
		if gained == nil || input.RecipeSum(known, pattern.Strings(d.Exclude)) == d.Indexed.RecipeSum {
			continue
		}
		index := source.Join(f.source.Name, input.IndexFile)
		err := fmt.Errorf("%s: %s is not part of the export, and since the export was edited, "+
			"its index cannot show whether %[2]s is the same here", d.File, gained[0])
		if d.Indexed.Set != d.Name {
			return hint.Add(err, "this file may be the exported recipe %s under a new name; "+
				"if %s is the set that you mean here, remove %s", d.Indexed.Set, gained[0], index)
		}
		return hint.Add(err, "import the export as it was written, and then the edited one; "+
			"to take the recipe as it reads here, remove %s", index)
	}
	return nil
}

// checkAsWritten checks an export that is imported with prefixes. Its index describes the paths without
// them, so it tries that import in a dry run.
func (w Write) checkAsWritten(ctx context.Context, s input.Catalog) error {
	if s.AsWritten == nil {
		return nil
	}
	s.Definitions, s.AsWritten = s.AsWritten, nil
	if !slices.ContainsFunc(s.Definitions, newExportedSets(s).hasOutsider) {
		return nil
	}
	trial := Write{Store: w.Store, Commit: w.Commit, Gate: plan.Gate{AcceptsRisks: true}}
	trial.Commit.DryRun = true
	_, err := trial.Import(ctx, s, "")
	return err
}

type exportedSets struct {
	definitions map[string]input.Definition
	answers     map[string]bool   // of isUnedited
	outsiders   map[string]string // of outsiderOf
}

func newExportedSets(s input.Catalog) exportedSets {
	x := exportedSets{map[string]input.Definition{}, map[string]bool{}, map[string]string{}}
	for _, d := range s.Definitions {
		x.definitions[d.Name] = d
	}
	return x
}

// An outsider is a member that takes its paths from the registry, and not from the export.
// outsiderOf returns the reference of m if m is an outsider. If m is a recipe that an edit has added to
// the export, it returns the first outsider in that recipe, at any depth. Otherwise it returns "".
// An export writes no selection.
func (x exportedSets) outsiderOf(m input.RecipeMember) string {
	d, isDefined := x.definitions[m.Ref]
	if !isDefined && !ref.IsSelection(m.Ref) {
		return m.Ref
	}
	if _, isKnown := x.outsiders[m.Ref]; !isKnown && d.Indexed.Root == "" {
		x.outsiders[m.Ref] = "" // which ends a circle of recipes
		for _, inner := range d.Members {
			x.outsiders[m.Ref] = cmp.Or(x.outsiders[m.Ref], x.outsiderOf(inner))
		}
	}
	return x.outsiders[m.Ref]
}

func (x exportedSets) hasOutsider(d input.Definition) bool {
	return slices.ContainsFunc(d.Members, func(m input.RecipeMember) bool { return x.outsiderOf(m) != "" })
}

// isUnedited reports whether a set's file is as it was exported. The files of all the sets that it follows
// must be unedited too.
func (x exportedSets) isUnedited(name string) bool {
	if answer, isKnown := x.answers[name]; isKnown {
		return answer
	}
	d := x.definitions[name]
	isEdited := func(m input.RecipeMember) bool {
		_, isDefined := x.definitions[m.Ref]
		return isDefined && !x.isUnedited(m.Ref)
	}
	x.answers[name] = d.Exported != "" && !slices.ContainsFunc(d.Members, isEdited)
	return x.answers[name]
}
