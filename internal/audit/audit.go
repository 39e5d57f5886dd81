// Package audit reports all that happened to some sets between two times, and pins history with checkpoints.
//
// A set's course is the versions that it was at during the period: its latest, or
// with a tag those that the tag named. A step goes from one to the next.
package audit

import (
	"context"
	"fmt"
	"slices"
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
	if !o.Selection.Follows() {
		return nil, hint.New(o.Selection.String()+" names versions, and an audit is of a period", adviceOnSelection)
	}
	r, err := o.read(ctx, s, all)
	if err != nil {
		return nil, err
	}
	if err := o.checkReading(r); err != nil {
		return nil, err
	}
	audits := r.audits
	tags, err := o.readTagState(ctx, s, r.holders, audits)
	if err == nil && o.Selection.Tag() != "" {
		err = explainMoves(ctx, s, r.writes, audits)
	}
	if err != nil {
		return nil, err
	}
	a := o.summarise(audits, r.triggers)
	if a.OlderAccess, err = tags.olderAccess(ctx, s); err != nil {
		return nil, err
	}
	if a.Broadest, err = o.broadest(audits, tags); err != nil {
		return nil, err
	}
	a.Checkpoint, a.LeftOut = r.pins.String(), contract.List(r.untagged)
	if err := findSubtrees(ctx, s, audits, a); err != nil {
		return nil, err
	}
	return a, o.listTakenBack(ctx, s, audits, tags, a)
}

const adviceOnSelection = "give NAME or NAME@TAG, where the name may hold * and ?"

// checkReading fails if nothing was selected, and notes what the audit leaves out.
func (o Options) checkReading(r *reading) error {
	if r.audits == nil {
		return hint.Add(fmt.Errorf("%s selects nothing to audit", o.Selection),
			adviceOnSelection+"; 'registry list --all' shows the sets and their tags")
	}
	if r.untagged != nil {
		o.Note("%s leaves out %s that never had the tag: %s",
			o.Selection, phrase.Count(len(r.untagged), "set"), phrase.Some(r.untagged, untaggedShown))
	}
	if r.datedInside > 0 {
		o.Note("this leaves out %s dated in the period but recorded outside it; for imported history, use --by date",
			phrase.Count(r.datedInside, "version"))
	}
	return nil
}

// untaggedShown is how many of the sets that never had the tag a note names. The report has them all.
const untaggedShown = 10

// nodesPerPool bounds the nodes in memory to about 100 MB, unless one set's period has more.
const nodesPerPool = 500_000

// followAll follows the audits on all cores, as many at a time as one pool has room for.
// It tells progress how many more are done.
func followAll(ctx context.Context, s *store.Store, audits []*setAudit, progress func(followed int)) error {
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
		follow := func(alike []*setAudit) (int, error) { return len(alike), followAlike(ctx, pool, alike) }
		for followed, err := range pipeline.Map(ctx, runsOfAlike(audits[done:end]), follow) {
			if err != nil {
				return err
			}
			progress(followed)
		}
		done = end
	}
	return nil
}

// runsOfAlike groups the adjacent audits whose sets have the same latest paths.
func runsOfAlike(audits []*setAudit) (runs [][]*setAudit) {
	start := 0
	for end := 1; end <= len(audits); end++ {
		if end == len(audits) || audits[end].history.Root != audits[start].history.Root {
			runs, start = append(runs, audits[start:end]), end
		}
	}
	return runs
}

// followAlike follows some audits in turn, and makes each comparison that they have in common once.
func followAlike(ctx context.Context, pool store.Pool, alike []*setAudit) error {
	var shared sharedDeltas
	if len(alike) > 1 {
		shared = sharedDeltas{}
	}
	for _, set := range alike {
		if err := set.follow(ctx, pool, shared); err != nil {
			return err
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
