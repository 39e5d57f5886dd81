package store

import (
	"context"
	"maps"
	"slices"
	"strings"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/verify"
	"example.com/registry/store/internal/view"
)

// PullOptions configure [Store.PreparePull].
type PullOptions struct {
	// Sets names the sets to pull, or all if it is empty. With them come their members, and the
	// composed sets that use any of those here and that the source has too.
	Sets []string
	As   string // another name for the one set that is pulled

	// Rebuild lets composed sets here follow the members that the pull moves. Without it, such
	// a pull is a conflict.
	Rebuild bool
}

// A Pulled says what a pull did to one set.
type Pulled struct {
	Set           string // its name here
	Before, After int    // the number of its latest version here; zero if it was new
	Source        int    // and of the source's; zero if the set was only rebuilt
	Moves         int    // tag moves and retirements copied

	Retirements int      // how many of the Moves retired the set or brought it back
	Retired     bool     // now
	Ahead       []string // the tags that have moved further here; "" is the retirement
	// Copied is a hash of the ids of the versions, tag moves and retirements that were copied. It is
	// zero if none were. A dry run gives the same hash, since a version that is rebuilt here is left out.
	Copied pathset.Hash
}

// pullCommand is the command of every operation that has copied history.
const pullCommand = "pull"

// Incoming is verified history of another registry, ready for [Tx.Pull].
type Incoming struct {
	name     string
	source   *view.View
	isSelf   bool
	rebuild  bool
	arrivals []verify.Arrival
}

// PreparePull is the first half of a pull, and takes no lock. It verifies the history that source has
// and s lacks, so its cost depends only on that part of the history.
func (s *Store) PreparePull(ctx context.Context, source *Store, o PullOptions) (*Incoming, error) {
	theirs, ours := source.view(), s.view()
	theirs.Pin() // so that the very headers that were verified are copied
	arrivals, err := verify.Arrivals(ctx, theirs, ours, o.Sets, o.As)
	if err != nil {
		return nil, source.addName(err)
	}
	check := verify.Options{Sets: verify.Sets(arrivals)}
	if check.Known, err = verify.KnownHistory(ctx, theirs, ours, arrivals); err != nil {
		return nil, err
	}
	if len(check.Known) == 0 {
		check.Storage = source.checkStorage
	}
	report, err := source.mustVerify(ctx, theirs, check)
	if err != nil {
		return nil, err
	}
	if err := verify.CheckAssumed(ctx, theirs, ours, arrivals, report.Assumed); err != nil {
		return nil, source.addName(err)
	}
	isSelf := s.db != nil && s.db.IsSame(source.db)
	return &Incoming{source.name, theirs, isSelf, o.Rebuild, arrivals}, nil
}

// Pull copies the versions and tag moves that [Store.PreparePull] has verified, and settles. Ids and blobs stay
// as they are. It only fast-forwards: if any history has diverged, it fails with [ErrConflict].
//
// After a dry run, a copied version can be read only if it is the latest, has had a tag, or is of a member.
func (tx *Tx) Pull(ctx context.Context, in *Incoming) ([]Pulled, error) {
	tx.commit.Command, tx.commit.Source = pullCommand, Source{Location: strings.ToValidUTF8(in.name, "\ufffd")}
	f := fastForward{Tx: tx, in: in, source: in.source, members: map[string]bool{}, stored: map[content]bool{}}
	if in.isSelf { // a second connection would wait for our own lock
		f.source = tx.view
	}
	results, err := f.run(ctx)
	if err != nil {
		return nil, err
	}
	mirrors := map[string]bool{}
	for _, r := range results {
		mirrors[r.Set] = r.After == r.Source
	}
	if err := tx.markUsed(ctx, slices.Sorted(maps.Keys(f.members))); err != nil {
		return nil, err
	}
	if !in.rebuild {
		tx.mirrors = mirrors
	}
	rebuilt, err := tx.Settle(ctx)
	for _, r := range rebuilt {
		i := slices.IndexFunc(results, func(p Pulled) bool { return p.Set == r.Set })
		if i < 0 {
			results = append(results, Pulled{Set: r.Set, Before: r.Number - 1, After: r.Number})
		} else {
			results[i].After = r.Number
		}
	}
	return results, err
}
