package audit

import (
	"context"
	"maps"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/load"
	"example.com/registry/internal/plan"
	"example.com/registry/store"
)

// This file finds the changes that each move of a tag has brought. A rebuilt version is no change of its own,
// so the search goes on to the members that set the rebuild off.

// explainMoves gives each step of an audit of a tag its Changes.
func explainMoves(ctx context.Context, s *store.Store, writes *plan.Writes, audits []*setAudit) error {
	lineage, err := s.Lineage(ctx)
	if err != nil {
		return err
	}
	c := causes{writes: writes, lineage: lineage, versions: load.Headers{}, rebuilds: map[load.Key][]load.Key{}}
	var brought []load.Key
	for _, set := range audits {
		for _, e := range set.events[:set.steps] {
			brought = append(brought, c.between(e.Set, e.Previous, e.Version)...)
		}
	}
	if err := c.trace(ctx, s, brought); err != nil {
		return err
	}
	for _, set := range audits {
		for _, e := range set.events[:set.steps] {
			e.Changes = c.changesIn(c.between(e.Set, e.Previous, e.Version))
		}
	}
	return nil
}

// between returns the versions that a move from one version to another brings, or takes back: those that only the
// later of the two stems from. A new tag brings only its own version, and a deletion none.
func (c causes) between(set string, from, to int) (keys []load.Key) {
	switch {
	case to == 0:
		return nil
	case from == 0:
		return []load.Key{{Set: set, Number: to}}
	}
	earlier, later := min(from, to), max(from, to)
	if c.lineage.Release(set, later) < c.lineage.Release(set, earlier) {
		earlier, later = later, earlier
	}
	isInEarlier := map[int]bool{}
	for number := earlier; c.lineage.IsAside(set, number); number = c.lineage.Parent(set, number) {
		isInEarlier[number], isInEarlier[number+1] = true, true // The two versions of a takedown are one change.
	}
	for number := later; number > c.lineage.Release(set, earlier); number = c.lineage.Parent(set, number) {
		if !isInEarlier[number] {
			keys = append(keys, load.Key{Set: set, Number: number})
		}
	}
	slices.Reverse(keys)
	return keys
}

type causes struct {
	lineage  *store.Lineage
	writes   *plan.Writes
	versions load.Headers            // those that were traced, and their parents
	rebuilds map[load.Key][]load.Key // the versions of members that set each rebuilt version off
}

func parentOf(key load.Key) load.Key { return load.Key{Set: key.Set, Number: key.Number - 1} }

// read adds the headers of some versions, and of their parents.
func (c causes) read(ctx context.Context, s *store.Store, keys []load.Key) error {
	wanted := make([]load.Key, 0, 2*len(keys))
	for _, key := range keys {
		wanted = append(wanted, parentOf(key), key)
	}
	headers, err := load.ReadHeaders(ctx, s, wanted)
	maps.Copy(c.versions, headers)
	return err
}

// trace finds what has set off the rebuilds among some versions, a level of members at a time.
func (c causes) trace(ctx context.Context, s *store.Store, level []load.Key) error {
	isSeen := map[load.Key]bool{}
	for len(level) > 0 {
		if err := c.read(ctx, s, level); err != nil {
			return err
		}
		var steps []plan.Step
		for _, key := range level {
			if key.Number > 1 && !isSeen[key] {
				isSeen[key] = true
				step := plan.Step{Before: c.versions[parentOf(key)], After: c.versions[key]}
				if step.Before.Composed() && step.After.Composed() {
					steps = append(steps, step)
				}
			}
		}
		level = nil
		for batch := range slices.Chunk(steps, recipesPerBatch) {
			recipes, err := plan.ReadRecipeDiffs(ctx, s, s, batch)
			if err != nil {
				return err
			}
			for i, step := range batch {
				if !recipes[i].IsRedefined() {
					level = append(level, c.record(step.After, c.writes.Triggers(step.After, recipes[i]))...)
				}
			}
		}
	}
	return nil
}

func (c causes) record(rebuilt store.Version, triggers []plan.Move) (members []load.Key) {
	for _, m := range triggers {
		members = append(members, c.between(m.Set, m.Old, m.New)...)
	}
	c.rebuilds[load.KeyOf(rebuilt)] = members
	return members
}

// changesIn returns the versions that people made among and behind some versions, the oldest first.
func (c causes) changesIn(queue []load.Key) (changes []contract.Edit) {
	for isSeen := map[load.Key]bool{}; len(queue) > 0; queue = queue[1:] {
		key := queue[0]
		if isSeen[key] {
			continue
		}
		isSeen[key] = true
		if members := c.rebuilds[key]; members != nil {
			queue = append(queue, members...)
			continue
		}
		v := c.versions[key]
		changes = append(changes, contract.Edit{
			Op: c.writes.OpOf(v), Set: v.Set, Version: v.Number,
			Recorded: v.Recorded, Author: v.Author, Message: v.Message,
		})
	}
	slices.SortStableFunc(changes, contract.CompareEdits)
	return changes
}
