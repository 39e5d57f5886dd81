package store

import (
	"context"
	"slices"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// This file lets a reader follow a selection. It reads only what has changed, and tells whether the registry
// still continues the history that it read before.

// A Position is how far the history of some sets has got. The zero Position comes before all history.
type Position struct{ sets map[string]setPosition }

// A setPosition pins a set's versions, and the moves of each of its tags.
type setPosition struct {
	row  record.Set
	head pathset.Hash
	tags []tagPosition // retirement counts as a tag
}

type tagPosition struct {
	tag   string
	moves int
	last  pathset.Hash
}

// Progress is how a selection differs from an earlier position.
type Progress struct {
	Position Position
	// Continues is false if the registry lacks some of the history that the earlier position had of the sets
	// that the selection's name matches. It is then an older copy, or has gone another way.
	Continues bool
	// Changed has the selected version of each set whose history differs. It is the zero Version if the
	// set is retired, is missing, or has no such version.
	Changed map[string]Version
}

// LastOperation returns the number and the id of the latest operation, in one round trip. Both are zero in
// a bundle, and in a registry that keeps no operations yet.
func (s *Store) LastOperation(ctx context.Context) (int, pathset.Hash, error) {
	moment, err := s.view().Moment(ctx)
	return moment.Op, moment.ID, err
}

// OperationIDs returns the ids of some of the latest operations, the newest first. A bundle has none.
func (s *Store) OperationIDs(ctx context.Context, count int) ([]pathset.Hash, error) {
	last, _, err := s.LastOperation(ctx)
	if err != nil || last == 0 {
		return nil, err
	}
	return s.db.OperationIDs(ctx, max(1, last-count+1), last)
}

// CheckCurrent fails if the registry is on a PostgreSQL standby that no longer follows its primary. Such a
// standby goes on answering, with a past that looks like the present.
func (s *Store) CheckCurrent(ctx context.Context) error {
	if s.db == nil {
		return nil
	}
	return s.db.CheckCurrent(ctx)
}

// Since compares a selection with an earlier position of the same selection. It reads the row of every set,
// but the versions and the tags only of those that have changed.
func (s *Store) Since(ctx context.Context, selection string, earlier Position) (Progress, error) {
	r, err := parseRef(selection)
	if err != nil {
		return Progress{}, err
	}
	v := s.view()
	rows, err := v.Sets(ctx)
	if err != nil {
		return Progress{}, err
	}
	p := Progress{Position{make(map[string]setPosition, len(earlier.sets))}, true, map[string]Version{}}
	var changed []record.Set
	for _, row := range rows {
		if old := earlier.sets[row.Name]; old.row == row {
			p.Position.sets[row.Name] = old
		} else if r.Matches(row.Name) {
			changed, p.Changed[row.Name] = append(changed, row), Version{}
		}
	}
	if err := p.advance(ctx, v, changed, earlier); err != nil {
		return Progress{}, err
	}
	for name := range earlier.sets {
		if _, isThere := p.Position.sets[name]; !isThere {
			p.Continues, p.Changed[name] = false, Version{}
		}
	}
	live := slices.DeleteFunc(changed, func(row record.Set) bool { return row.Retired })
	chosen, err := view.SelectAmong(ctx, v, r, live)
	for _, version := range chosen.Versions {
		p.Changed[version.Set] = Version(*version)
	}
	return p, err
}

// advance pins the sets that have changed, and checks that each still has what was pinned of it.
func (p *Progress) advance(ctx context.Context, v *view.View, changed []record.Set, earlier Position) error {
	var keys []record.Key
	for _, row := range changed {
		oldHead := min(row.Head, earlier.sets[row.Name].row.Head)
		keys = append(keys, record.Key{Set: row.Name, Number: row.Head}, record.Key{Set: row.Name, Number: oldHead})
	}
	versions, err := v.Versions(ctx, keys...)
	if err != nil {
		return err
	}
	marks, err := v.MarksBySet(ctx, changed...)
	if err != nil {
		return err
	}
	for i, row := range changed {
		moves := map[string][]pathset.Hash{}
		for _, m := range marks[row.Name] {
			moves[m.Tag] = append(moves[m.Tag], m.ID)
		}
		now, old := setPosition{row: row, head: versions[2*i].ID}, earlier.sets[row.Name]
		for tag, ids := range moves {
			now.tags = append(now.tags, tagPosition{tag, len(ids), ids[len(ids)-1]})
		}
		isLost := func(t tagPosition) bool { return len(moves[t.tag]) < t.moves || moves[t.tag][t.moves-1] != t.last }
		if versions[2*i+1].ID != old.head || slices.ContainsFunc(old.tags, isLost) {
			p.Continues = false
		}
		p.Position.sets[row.Name] = now
	}
	return nil
}

// HasHeld reports whether a position has any set that has ever had a tag. For "" any set will do.
func (p Position) HasHeld(tag string) bool {
	for _, set := range p.sets {
		if tag == "" || slices.ContainsFunc(set.tags, func(t tagPosition) bool { return t.tag == tag }) {
			return true
		}
	}
	return false
}
