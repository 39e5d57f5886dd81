package audit

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// Verify names what a registry has lost or changed since the checkpoint. It trusts
// the ids, so the registry itself must be verified as well.
func (c Checkpoint) Verify(ctx context.Context, s *store.Store) (problems []string, _ error) {
	s = s.Snapshot()
	all, err := s.Catalog(ctx, "", store.WithRetired)
	if err != nil {
		return nil, err
	}
	now := map[pinnedChain][]pathset.Hash{}
	damaged := map[string]bool{}
	for part := range all.Parts() {
		// This call only reads the part in one batch. The loop below finds what is damaged.
		if _, err := part.Histories(ctx); err != nil && !errors.Is(err, store.ErrDamaged) {
			return nil, err
		}
		for _, head := range part.Heads {
			h, err := s.History(ctx, head.Set)
			if errors.Is(err, store.ErrDamaged) {
				damaged[head.Set] = true
			} else if err != nil {
				return nil, err
			}
			maps.Copy(now, chains(h))
		}
	}
	for _, p := range c {
		set := p.set()
		isGone := now[pinnedChain{"set", set}] == nil
		switch {
		case p.kind != "set" && isGone: // the set's own line says so
		case damaged[set]:
			problems = append(problems, fmt.Sprintf("%s is damaged, so it cannot be compared with the checkpoint", set))
		case !p.holdsIn(now[p.pinnedChain]):
			problems = append(problems, p.explain(now))
		}
	}
	return problems, nil
}

func (p pin) holdsIn(ids []pathset.Hash) bool { return len(ids) >= p.count && ids[p.count-1] == p.id }

// explain says how a pin has come not to hold.
func (p pin) explain(now map[pinnedChain][]pathset.Hash) string {
	what, noun := "the "+p.kind+" "+p.name, "move"
	switch p.kind {
	case "set":
		noun = "version"
	case "retirement":
		what = "the retirement of " + p.name
	}
	ids := now[p.pinnedChain]
	switch others := p.otherNames(now); {
	case ids == nil && others != nil:
		return fmt.Sprintf("%s was renamed to %s since the checkpoint", what, phrase.Some(others, 10))
	case ids == nil:
		return what + " was removed since the checkpoint"
	case len(ids) < p.count:
		pinned := phrase.Count(p.count, noun)
		return fmt.Sprintf("%s was shortened since the checkpoint, from %s to %d", what, pinned, len(ids))
	case others != nil:
		names := phrase.Some(others, 10)
		return fmt.Sprintf("%s was rewritten since the checkpoint, and its history renamed to %s", what, names)
	}
	return fmt.Sprintf("%s was rewritten since the checkpoint, in or before %s %d", what, noun, p.count)
}

// otherNames returns the sets that now have the history which p pins.
func (p pin) otherNames(now map[pinnedChain][]pathset.Hash) (names []string) {
	for c, ids := range now {
		if p.kind == "set" && p.holdsIn(ids) {
			names = append(names, c.name)
		}
	}
	slices.Sort(names)
	return names
}
