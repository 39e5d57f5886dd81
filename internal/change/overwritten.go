package change

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"example.com/registry/internal/plan"
	"example.com/registry/store"
)

// A history is what the earlier operations say about the sets and the source of an import.
type history struct {
	lastManifest store.Operation      // the last import of one, if any
	edits        map[string]handEdits // of the sets that the import changes
}

// A handEdit is a version that another command than import has made, or its change of a set's retirement.
type handEdit struct {
	command, author, message string
	version                  int
}

// handEdits are what other commands have done to a set since its last import.
type handEdits struct {
	edits    []handEdit // newest first
	imported int        // the version that the import gave the set, or zero
	// retirement is the last change of the set's retirement, if that was made by hand.
	retirement *handEdit
}

// compareWithHistory says what an import overwrites, and whether its manifest is a surprise.
func (f refresh) compareWithHistory(ctx context.Context) error {
	replaced := map[string]*plan.Entry{}
	for _, e := range f.Plan.Entries {
		if e.Tag == "" && e.Old > 0 && !e.IsRebuild() {
			replaced[e.Set] = e
		}
	}
	h, err := f.readHistory(ctx, replaced)
	if err != nil {
		return err
	}
	f.noteManifest(h.lastManifest)

	var courses []handCourse
	for _, name := range slices.Sorted(maps.Keys(h.edits)) {
		courses = append(courses, handCourse{Entry: replaced[name], handEdits: h.edits[name]})
	}
	f.Overwritten, err = findOverwritten(ctx, f.tx.Snapshot(), courses)
	return err
}

// readHistory goes back through the operations only as far as it must.
func (f refresh) readHistory(ctx context.Context, replaced map[string]*plan.Entry) (history, error) {
	h := history{edits: map[string]handEdits{}}
	open := maps.Clone(replaced) // the sets whose last import is yet to be found
	isDone := func() bool { return len(open) == 0 && (!f.source.IsManifest || h.lastManifest.Number > 0) }
	if isDone() {
		return h, nil
	}
	hasRetirement := map[string]bool{}
	for o, err := range f.tx.Snapshot().Operations(ctx) {
		if err != nil || isDone() {
			return h, err
		}
		isImport := o.Command == importCommand
		if isImport && h.lastManifest.Number == 0 && (o.Source.Consumer != "" || !o.Source.Created.IsZero()) {
			h.lastManifest = o
		}
		for _, e := range o.Effects {
			if open[e.Set] == nil || e.Tag != "" {
				continue
			}
			own := h.edits[e.Set]
			edit := handEdit{cmp.Or(o.Command, "an unknown command"), o.Author, o.Message, e.New}
			if e.Moves > 0 && !isImport && !hasRetirement[e.Set] {
				own.retirement = &edit
			}
			hasRetirement[e.Set] = hasRetirement[e.Set] || e.Moves > 0
			switch {
			case !e.Edited && o.Number > 0:
			case isImport:
				own.imported = e.New
				delete(open, e.Set)
			default:
				own.edits = append(own.edits, edit)
			}
			if own.edits != nil || own.retirement != nil {
				h.edits[e.Set] = own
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
