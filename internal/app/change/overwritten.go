package change

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/app/plan"
	"example.com/registry/internal/app/recipediff"
	"example.com/registry/store"
)

// A history is what the earlier operations say about the sets and the source of an import.
type history struct {
	lastManifest store.Operation // the last import of one, if any
	// edits has the last edit of each set that the import replaces, unless an import made it.
	edits map[string]lastEdit
}

type lastEdit struct {
	command string
	version load.Key
	// imported is the number of the last version that an import gave the set before that, or zero.
	imported int
}

// compareWithHistory says what an import overwrites, and whether its manifest is a surprise.
func (f refresh) compareWithHistory(ctx context.Context) error {
	replaced := map[string]*plan.Entry{}
	for _, e := range f.Plan.Entries {
		if e.Tag == "" && !e.IsNew() && !e.IsRebuild() {
			replaced[e.Set] = e
		}
	}
	h, err := f.readHistory(ctx, replaced)
	if err != nil {
		return err
	}
	f.noteManifest(h.lastManifest)

	var keys []load.Key
	for name, e := range h.edits {
		keys = append(keys, e.version, load.Key{Set: name, Number: e.imported})
	}
	headers, err := load.ReadHeaders(ctx, f.tx.Snapshot(), keys)
	if err != nil {
		return err
	}
	var courses []handCourse
	for _, name := range slices.Sorted(maps.Keys(h.edits)) {
		e := h.edits[name]
		courses = append(courses, handCourse{
			command: e.command, edit: headers[e.version], imported: headers.Get(name, e.imported), Entry: replaced[name],
		})
	}
	f.Overwritten, err = findOverwritten(ctx, f.tx.Snapshot(), courses)
	return err
}

// A handCourse is a set that was changed by hand after its last import, and is now imported again.
type handCourse struct {
	*plan.Entry
	imported store.Version // zero if no import has defined the set
	edit     store.Version // the last change by hand
	command  string
}

func (c handCourse) versions() []store.Version { return []store.Version{c.imported, c.Before, c.After} }

// findOverwritten returns the changes by hand that the source has not taken in.
func findOverwritten(
	ctx context.Context, s *store.Store, courses []handCourse,
) (found []contract.Overwritten, _ error) {
	var versions []store.Version
	for _, c := range courses {
		versions = append(versions, c.versions()...)
	}
	recipes, err := load.Recipes(ctx, s, versions)
	if err != nil {
		return nil, err
	}
	isKept := func(c handCourse, paths load.Loader) (bool, error) { return c.isKept(recipes, paths) }
	next := 0
	for kept, err := range load.Map(ctx, s, courses, handCourse.versions, isKept) {
		if err != nil {
			return nil, err
		}
		c := courses[next]
		next++
		if kept {
			continue
		}
		o := contract.Overwritten{
			Set: c.Set, Version: c.edit.Number, Command: c.command, Author: c.edit.Author, Message: c.edit.Message,
		}
		if !c.IsGone() {
			o.Exclusions = recipediff.Of(recipes[load.KeyOf(c.Before)], recipes[load.KeyOf(c.After)]).Unexcluded
		}
		found = append(found, o)
	}
	return found, nil
}

// isKept reports whether the import keeps all that was added by hand, and brings back nothing
// that was removed by hand. For a composed set, that is about the lines of its recipe.
func (c handCourse) isKept(recipes map[load.Key]store.Recipe, paths load.Loader) (bool, error) {
	isOfOneKind := c.imported.Composed() == c.Before.Composed() && c.Before.Composed() == c.After.Composed()
	if c.imported.Number == 0 || c.IsGone() || !isOfOneKind {
		return false, nil
	}
	if c.After.Composed() {
		linesOf := func(v store.Version) []string {
			recipe := recipes[load.KeyOf(v)]
			return recipediff.Lines(recipe.Members, recipe.Exclude)
		}
		imported, before, after := linesOf(c.imported), linesOf(c.Before), linesOf(c.After)
		isUndone := func(line string) bool {
			isChangedByHand := slices.Contains(imported, line) != slices.Contains(before, line)
			return isChangedByHand && slices.Contains(after, line) != slices.Contains(before, line)
		}
		return !slices.ContainsFunc(slices.Concat(imported, before), isUndone), nil
	}

	imported, errImported := paths(c.imported)
	before, errBefore := paths(c.Before)
	after, errAfter := paths(c.After)
	if err := cmp.Or(errImported, errBefore, errAfter); err != nil {
		return false, err
	}
	added, removed := before.Minus(imported), imported.Minus(before)
	return added.Minus(after).Len() == 0 && removed.Intersect(after).Len() == 0, nil
}

// readHistory goes back through the operations only as far as it must.
func (f refresh) readHistory(ctx context.Context, replaced map[string]*plan.Entry) (history, error) {
	h := history{edits: map[string]lastEdit{}}
	open := maps.Clone(replaced) // the sets whose last import is yet to be found
	isDone := func() bool { return len(open) == 0 && (!f.source.IsManifest || h.lastManifest.Number > 0) }
	if isDone() {
		return h, nil
	}
	for o, err := range f.tx.Snapshot().Operations(ctx) {
		if err != nil || isDone() {
			return h, err
		}
		isImport := o.Command == importCommand
		if isImport && h.lastManifest.Number == 0 && (o.Source.Consumer != "" || !o.Source.Created.IsZero()) {
			h.lastManifest = o
		}
		for _, e := range o.Effects {
			if open[e.Set] == nil || e.Tag != "" || !e.Edited && o.Number > 0 {
				continue
			}
			edit, isEditedByHand := h.edits[e.Set]
			switch {
			case isImport && isEditedByHand:
				edit.imported = e.New
				h.edits[e.Set] = edit
				delete(open, e.Set)
			case isImport:
				delete(open, e.Set)
			case !isEditedByHand:
				command := cmp.Or(o.Command, "an unknown command")
				h.edits[e.Set] = lastEdit{command: command, version: load.Key{Set: e.Set, Number: e.New}}
			}
		}
	}
	return h, nil
}

func (f refresh) noteManifest(last store.Operation) {
	now, then := f.source, last.Source
	if now.Consumer != "" && then.Consumer != "" && now.Consumer != then.Consumer {
		f.note("%s is another consumer's: %s, while the manifest of op:%d was for %s",
			now.Name, now.Consumer, last.Number, then.Consumer)
	}
	if !now.Created.IsZero() && now.Created.Before(then.Created) {
		f.note("%s is older than the manifest of op:%d: it was made on %s, and that on %s",
			now.Name, last.Number, now.Created.Format(time.RFC3339), then.Created.Format(time.RFC3339))
	}
}
