package plan

import (
	"cmp"
	"context"
	"slices"

	"example.com/registry/internal/grants"
	"example.com/registry/store"
)

// This file limits a request to the set that its certificate names, where the log has that name.

// A heldSet is a set that a log names.
type heldSet struct {
	name   nameList
	madeOf []string // the set itself, and its direct and indirect members
}

// isMadeOfAny reports whether a change to some sets concerns the holders. The name "" is that of a file,
// which may stand for any set.
func (h *heldSet) isMadeOfAny(sets map[string]bool) bool {
	return sets[""] || slices.ContainsFunc(h.madeOf, func(set string) bool { return sets[set] })
}

// findHeld tells each probe what its set is made of, before the plan and now. A name that is not that of a live
// set, nor of one in the plan, says nothing for sure, so its requests count for every set.
func (p *Plan) findHeld(ctx context.Context, probes []*probe) error {
	names := map[string]bool{}
	for _, q := range probes {
		names[q.class.Set()] = true
	}
	s := p.Old.snapshot
	if delete(names, ""); len(names) == 0 || s == nil {
		return nil
	}
	live, err := s.Catalog(ctx, "", store.Live)
	if err != nil {
		return err
	}
	holders, err := grants.Holders(ctx, s, live.Only(func(h store.Head) bool { return names[h.Set] }))
	if err != nil {
		return err
	}
	for _, e := range p.Entries {
		if names[e.Before.Set] {
			holders = append(holders, grants.Holder{Version: e.Before})
		}
	}
	makeup, err := grants.ReadMakeup(ctx, s, holders)
	held := map[string]*heldSet{}
	for _, h := range holders {
		held[h.Set] = cmp.Or(held[h.Set], &heldSet{name: nameList{names: []string{h.Set}}})
		for _, key := range makeup.VersionsIn(h) {
			held[h.Set].madeOf = append(held[h.Set].madeOf, key.Set)
		}
	}
	for _, q := range probes {
		q.held = held[q.class.Set()]
	}
	return err
}
