// Package period audits a registry: all that happened to some sets between two times.
//
// A set's course is the versions that it was at during the period: its latest, or
// with a tag those that the tag named. A step goes from one to the next.
package period

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/app/checkpoint"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/ref"
	"example.com/registry/store"
)

// Clocks are the values of --by, the default first.
var Clocks = []string{"recorded", "date"}

// Options say what to audit.
type Options struct {
	Selection    ref.Ref // NAME or NAME@TAG, where the name may hold * and ?
	Since, Until time.Time
	By           string // one of Clocks
	Limit        int    // of the exposures that were taken back, or zero for all
	Note         func(format string, args ...any)
	Progress     func(stage string, done, total int)
}

// has reports whether a time is in the period. One without an end also has what a
// machine has recorded whose clock is ahead.
func (o Options) has(t time.Time) bool { return !t.Before(o.Since) && !o.isOver(t) }

func (o Options) isOver(t time.Time) bool { return !o.Until.IsZero() && t.After(o.Until) }

// Audit reports on a period. Retired sets are included, since retiring is an event.
func Audit(ctx context.Context, s *store.Store, o Options) (*contract.Audit, error) {
	if o.isOver(o.Since) {
		return nil, hint.New("the period ends before it starts", "check --since and --until")
	}
	if o.Until.IsZero() && o.Since.After(time.Now()) {
		return nil, hint.New("the period starts in the future", "check the year of --since")
	}
	s = s.Snapshot() // so that the checkpoint pins just what the report has
	histories, leftOut, err := o.histories(ctx, s)
	if err != nil {
		return nil, err
	}
	audits, err := o.prepare(ctx, s, histories)
	if err != nil {
		return nil, err
	}
	done := 0
	follow := func(t *setAudit, paths load.Loader) (*setAudit, error) {
		t.load = paths
		return t, t.follow(ctx)
	}
	for _, err := range load.Map(ctx, s, audits, (*setAudit).neededVersions, follow) {
		if err != nil {
			return nil, err
		}
		done++
		o.Progress("auditing sets", done, len(audits))
	}
	pins, err := checkpoint.Take(ctx, s)
	if err != nil {
		return nil, err
	}
	a := o.summarise(audits)
	a.Checkpoint, a.LeftOut = pins.String(), contract.List(leftOut)
	return a, o.listTakenBack(ctx, s, audits, a)
}

// recipesPerBatch bounds the recipes that are spelt out at once.
const recipesPerBatch = 8192

// prepare finds the events of each selected set, and reads the recipes that measuring them needs.
func (o Options) prepare(ctx context.Context, s *store.Store, histories []store.History) (audits []*setAudit, _ error) {
	tag := o.Selection.Tag()
	writes, err := readWrites(ctx, s)
	if err != nil {
		return nil, err
	}
	var needed []store.Version
	for _, h := range histories {
		t := &setAudit{Options: o, store: s, history: h, tag: tag, writes: writes}
		t.findEvents()
		audits, needed = append(audits, t), append(needed, t.neededVersions()...)
	}
	if tag != "" {
		return audits, nil
	}
	for some := range slices.Chunk(needed, recipesPerBatch) {
		if _, err := s.Recipes(ctx, some); err != nil {
			return nil, err
		}
	}
	return audits, nil
}

// histories returns those of the selected sets, and the sets that never had the tag.
func (o Options) histories(ctx context.Context, s *store.Store) (selected []store.History, untagged []string, _ error) {
	const advice = "give NAME or NAME@TAG, where the name may hold * and ?"
	if !o.Selection.Follows() {
		return nil, nil, hint.New(o.Selection.String()+" names versions, and an audit is of a period", advice)
	}
	tag := o.Selection.Tag()
	all, err := s.Catalog(ctx, "", store.WithRetired)
	if err != nil {
		return nil, nil, err
	}
	histories, err := all.Histories(ctx) // which the checkpoint needs too
	if err != nil {
		return nil, nil, err
	}
	for _, h := range histories {
		if !o.Selection.Matches(h.Set) {
			continue
		}
		if tag == "" || slices.ContainsFunc(h.Tags, func(t store.Tag) bool { return t.Name == tag }) {
			selected = append(selected, h)
		} else {
			untagged = append(untagged, h.Set)
		}
	}
	if selected == nil {
		return nil, nil, hint.Add(fmt.Errorf("%s selects nothing to audit", o.Selection),
			advice+"; 'registry list --all' shows the sets and their tags")
	}
	if untagged != nil {
		o.Note("%s leaves out %s that never had the tag: %s",
			o.Selection, phrase.Count(len(untagged), "set"), strings.Join(untagged, ", "))
	}
	return selected, untagged, nil
}
