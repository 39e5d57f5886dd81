package change

import (
	"cmp"
	"context"
	"maps"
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
	var sides []store.Version
	for name, e := range h.edits {
		keys = append(keys, e.version)
		sides = append(sides, replaced[name].Before, replaced[name].After)
	}
	edits, err := load.ReadHeaders(ctx, f.tx.Snapshot(), keys)
	if err != nil {
		return err
	}
	recipes, err := load.Recipes(ctx, f.tx.Snapshot(), sides)
	for _, v := range edits.List() {
		o := contract.Overwritten{
			Set: v.Set, Version: v.Number, Command: h.edits[v.Set].command, Author: v.Author, Message: v.Message,
		}
		if e := replaced[v.Set]; !e.IsGone() {
			o.Exclusions = recipediff.Of(recipes[load.KeyOf(e.Before)], recipes[load.KeyOf(e.After)]).Unexcluded
		}
		f.Overwritten = append(f.Overwritten, o)
	}
	return err
}

// readHistory goes back through the operations only as far as it must.
func (f refresh) readHistory(ctx context.Context, replaced map[string]*plan.Entry) (history, error) {
	h := history{edits: map[string]lastEdit{}}
	open := maps.Clone(replaced) // the sets whose last edit is yet to be found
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
			delete(open, e.Set)
			if !isImport {
				h.edits[e.Set] = lastEdit{cmp.Or(o.Command, "an unknown command"), load.Key{Set: e.Set, Number: e.New}}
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
