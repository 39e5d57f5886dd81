package store

import (
	"context"

	"example.com/registry/store/internal/mirror"
	"example.com/registry/store/internal/verify"
	"example.com/registry/store/internal/view"
)

// PullOptions configure [Store.Pull].
type PullOptions struct {
	Sets   []string // all, if empty
	As     string   // another name for the one set that is pulled
	DryRun bool

	// Rebuild lets composed sets here follow the members that the pull moves, in
	// versions by Author. Without it, such a pull is a conflict.
	Rebuild bool
	Author  string
}

// A Pulled says what a pull did to one set.
type Pulled struct {
	Set           string // its name here
	Before, After int    // the number of its latest version here; zero if it was new
	Source        int    // and of the source's; zero if the set was only rebuilt
	Moves         int    // tag moves and retirements copied
}

// pullCommand is the command of every operation that has copied history.
const pullCommand = "pull"

// A PullResult says more about a [Pulled].
type PullResult struct {
	Pulled
	Retirements int      // how many of the Moves retired the set or brought it back
	Retired     bool     // now
	Ahead       []string // the tags that have moved further here; "" is the retirement
}

// Incoming is verified history of another registry, ready for [Tx.Pull].
type Incoming struct {
	name     string
	source   *view.View
	isSelf   bool
	rebuild  bool
	arrivals []mirror.Arrival
}

// PreparePull is the first half of [Store.Pull], which takes no lock: it verifies
// what source has and s lacks. Its cost follows that, and not the whole history.
func (s *Store) PreparePull(ctx context.Context, source *Store, o PullOptions) (*Incoming, error) {
	theirs, ours := source.view(), s.view()
	arrivals, err := mirror.Arrivals(ctx, theirs, ours, o.Sets, o.As)
	if err != nil {
		return nil, source.named(err)
	}
	check := verify.Options{Sets: mirror.Sets(arrivals)}
	if check.Known, err = mirror.Known(ctx, theirs, ours, arrivals); err != nil {
		return nil, err
	}
	if len(check.Known) == 0 {
		check.Storage = source.check
	}
	report, err := source.mustVerify(ctx, theirs, check)
	if err != nil {
		return nil, err
	}
	if err := mirror.CheckAssumed(ctx, theirs, ours, arrivals, report.Assumed); err != nil {
		return nil, source.named(err)
	}
	isSelf := s.db != nil && s.db.IsSame(source.db)
	return &Incoming{source.name, theirs, isSelf, o.Rebuild, arrivals}, nil
}
