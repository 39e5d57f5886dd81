// Package audit reports all that happened to some sets between two times, and pins history with checkpoints.
//
// A set's course is the versions that it was at during the period: its latest, or
// with a tag those that the tag named. A step goes from one to the next.
package audit

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/pipeline"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// Clocks are the values of --by, the default first.
var Clocks = []string{"recorded", "date"}

// Options say what to audit.
type Options struct {
	Selection    ref.Ref // NAME or NAME@TAG, where the name may hold * and ?
	Since, Until time.Time
	By           string // one of Clocks
	Limit        int    // of the exposures that are still open, and of those that have ended; or zero for all
	Note         func(format string, args ...any)
	Progress     func(stage string, done, total int)
}

// has reports whether a time is in the period. A period without an end includes future times, because the
// clock of the machine that recorded an event may be ahead.
func (o Options) has(t time.Time) bool { return !t.Before(o.Since) && !o.isOver(t) }

func (o Options) isOver(t time.Time) bool { return !o.Until.IsZero() && t.After(o.Until) }

// Run reports on a period. Retired sets are included, since retiring is an event.
func Run(ctx context.Context, s *store.Store, o Options) (*contract.Audit, error) {
	if o.isOver(o.Since) {
		return nil, hint.New("the period ends before it starts", "check --since and --until")
	}
	if o.Until.IsZero() && o.Since.After(time.Now()) {
		return nil, hint.New("the period starts in the future", "check the year of --since")
	}
	s = s.Snapshot() // so that the checkpoint pins just what the report has
	all, err := s.Catalog(ctx, "", store.WithRetired)
	if err != nil {
		return nil, err
	}
	histories, err := all.Histories(ctx)
	if err != nil {
		return nil, err
	}
	selected, leftOut, err := o.selected(histories)
	if err != nil {
		return nil, err
	}
	recordings, writes, err := readOperations(ctx, s)
	if err != nil {
		return nil, err
	}
	audits := o.prepare(selected, recordings)
	o.noteDatedInside(audits)
	awaitTriggers := pipeline.Launch(func() (map[*contract.Event][]trigger, error) {
		return findTriggers(ctx, s, writes, audits)
	})
	errFollowing := o.followAll(ctx, s, audits)
	triggers, err := awaitTriggers()
	if err := cmp.Or(errFollowing, err); err != nil {
		return nil, err
	}
	tags, err := o.readTagState(ctx, s, histories, audits)
	if err == nil && o.Selection.Tag() != "" {
		err = explainMoves(ctx, s, writes, histories, audits)
	}
	if err != nil {
		return nil, err
	}
	a := o.summarise(audits, triggers)
	if a.OlderAccess, err = tags.olderAccess(ctx, s); err != nil {
		return nil, err
	}
	if a.Broadest, err = o.broadest(audits, tags); err != nil {
		return nil, err
	}
	a.Checkpoint, a.LeftOut = CheckpointOf(histories).String(), contract.List(leftOut)
	if err := findSubtrees(ctx, s, audits, a); err != nil {
		return nil, err
	}
	return a, o.listTakenBack(ctx, s, audits, tags, a)
}

// noteDatedInside counts the versions that only an audit by date would report. An audit of a tag
// reports no versions by either clock.
func (o Options) noteDatedInside(audits []*setAudit) {
	if o.By == "date" || o.Selection.Tag() != "" {
		return
	}
	missed := 0
	for _, set := range audits {
		isReported := map[int]bool{}
		for _, e := range set.events[:set.steps] {
			isReported[e.Version] = true
		}
		for _, v := range set.history.Versions {
			if o.has(v.Date) && !isReported[v.Number] && !set.isAside[v.Number] {
				missed++
			}
		}
	}
	if missed > 0 {
		o.Note("this leaves out %s dated in the period but recorded outside it; for imported history, use --by date",
			phrase.Count(missed, "version"))
	}
}

// nodesPerPool bounds the nodes in memory to about 100 MB, unless one set's period has more.
const nodesPerPool = 500_000

// followAll follows the audits on all cores, as many at a time as one pool has room for.
func (o Options) followAll(ctx context.Context, s *store.Store, audits []*setAudit) error {
	for done := 0; done < len(audits); {
		end := done
		var needed [][]store.Version
		for nodes := 0; end < len(audits) && nodes < nodesPerPool; end++ {
			versions := audits[end].neededVersions()
			needed = append(needed, versions)
			nodes += mostNodes(versions)
		}
		pool, err := s.Pool(ctx, slices.Concat(needed...))
		if err != nil {
			return err
		}
		follow := func(set *setAudit) (*setAudit, error) { return set, set.follow(ctx, pool) }
		for _, err := range pipeline.Map(ctx, audits[done:end], follow) {
			if err != nil {
				return err
			}
			done++
			o.Progress("auditing sets", done, len(audits))
		}
	}
	return nil
}

// mostNodes returns how many distinct nodes some versions of one set can have.
func mostNodes(versions []store.Version) (nodes int) {
	for i, v := range versions {
		if i > 0 && v.Number == versions[i-1].Number+1 {
			nodes += v.NewNodes
		} else {
			nodes += v.Nodes
		}
	}
	return nodes
}

// prepare finds the events of each selected set.
func (o Options) prepare(histories []store.History, recordings map[chain][]recording) (audits []*setAudit) {
	for _, h := range histories {
		set := &setAudit{Options: o, history: h, tag: o.Selection.Tag(), recordings: recordings}
		set.findEvents()
		audits = append(audits, set)
	}
	return audits
}

// selected returns the histories of the selected sets, and the sets that never had the tag.
func (o Options) selected(histories []store.History) (selected []store.History, untagged []string, _ error) {
	const advice = "give NAME or NAME@TAG, where the name may hold * and ?"
	if !o.Selection.Follows() {
		return nil, nil, hint.New(o.Selection.String()+" names versions, and an audit is of a period", advice)
	}
	tag := o.Selection.Tag()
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
