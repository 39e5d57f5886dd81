package store

import (
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/base/hint"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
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

// Pull verifies source and then copies, in one transaction, the versions and
// tag moves that s lacks. Ids and blobs stay as they are. It only fast-forwards:
// if any history has diverged, it fails with [ErrConflict] and changes nothing.
//
// With the named sets come their members, and the composed sets that use any of
// those here and that the source has too.
func (s *Store) Pull(ctx context.Context, source *Store, o PullOptions) ([]Pulled, error) {
	arrivals, err := s.arrivals(ctx, source, o)
	if err != nil {
		return nil, err
	}
	var pulled []Pulled
	err = s.Write(ctx, Commit{Author: o.Author, DryRun: o.DryRun}, func(tx *Tx) (err error) {
		from := source.reader
		if s.db != nil && s.db.IsSame(source.db) { // a second connection would wait for our own lock
			from = tx.reader
		}
		pulled, err = tx.pull(ctx, from, arrivals, o.Rebuild)
		return err
	})
	if err != nil {
		return nil, err
	}
	return pulled, nil
}

// An arrival is a verified history, and the name that it is to have here.
type arrival struct {
	record.History
	here string
}

func (s *Store) arrivals(ctx context.Context, source *Store, o PullOptions) ([]arrival, error) {
	if o.As != "" {
		return renamedArrivals(ctx, source, o)
	}
	for names := o.Sets; ; {
		histories, err := source.trusted(ctx, names)
		if err != nil {
			return nil, err
		}
		var arrivals []arrival
		for _, h := range histories {
			arrivals = append(arrivals, arrival{h, h.Name})
		}
		if len(names) == 0 {
			return arrivals, nil
		}
		shared, err := s.sharedUsers(ctx, source, histories)
		if err != nil || len(shared) == 0 {
			return arrivals, err
		}
		names = slices.Concat(names, shared)
	}
}

// sharedUsers returns the composed sets, other than the given ones, that use one
// of them here and that the source has too.
func (s *Store) sharedUsers(ctx context.Context, source *Store, given []record.History) (shared []string, _ error) {
	recipes, err := s.src.Recipes(ctx)
	if err != nil {
		return nil, err
	}
	isGiven := map[string]bool{}
	for _, h := range given {
		isGiven[h.Name] = true
	}
	for name, text := range recipes {
		r, err := recipe.Parse(text)
		if err != nil {
			return nil, err
		}
		usesGiven := slices.ContainsFunc(r.Members, func(m recipe.Member) bool { return isGiven[m.Set()] })
		if isGiven[name] || !usesGiven {
			continue
		}
		theirs, err := source.lookUp(ctx, name)
		if err != nil {
			return nil, err
		}
		if theirs.Head > 0 {
			shared = append(shared, name)
		}
	}
	return shared, nil
}

// renamedArrivals returns the one set under its new name, and its members under their own.
func renamedArrivals(ctx context.Context, source *Store, o PullOptions) ([]arrival, error) {
	if err := CheckName(o.As); err != nil {
		return nil, err
	}
	histories, err := source.trusted(ctx, o.Sets)
	if err != nil {
		return nil, err
	}
	names := slices.Compact(slices.Sorted(slices.Values(o.Sets)))
	isMember := map[string]bool{}
	for _, h := range histories {
		if len(o.Sets) == 0 {
			names = append(names, h.Name)
		}
		for _, name := range everMembers(h) {
			isMember[name] = true
		}
	}
	if len(names) != 1 {
		return nil, hint.Add(fmt.Errorf("one new name cannot serve %d sets", len(names)),
			"name the set: registry pull SOURCE NAME --as %s", o.As)
	}
	if isMember[o.As] && o.As != names[0] {
		return nil, hint.Add(fmt.Errorf("%s comes along as a member of %s", o.As, names[0]), "choose another name")
	}
	var arrivals []arrival
	for _, h := range histories {
		if h.Name == names[0] {
			arrivals = append(arrivals, arrival{h, o.As})
		}
		if isMember[h.Name] && h.Name != o.As {
			arrivals = append(arrivals, arrival{h, h.Name})
		}
	}
	return arrivals, nil
}
