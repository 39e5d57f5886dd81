package audit

import (
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
)

// This file says, for each path that was granted and removed, whether its access has ended.

// keepersOf returns the tags that are made of some sets, and that grant some of their removed paths.
func (t tagState) keepersOf(sets []string, paths *pathset.Set) (keepers []keeper) {
	isSeen := map[*pathset.Set]bool{} // A keeper is listed under each of its sets.
	for _, set := range sets {
		for _, k := range t.keepers[set] {
			if !isSeen[k.requests] && pattern.FirstDenied(pattern.Shared(paths, k.requests)) != "" {
				keepers = append(keepers, k)
			}
			isSeen[k.requests] = true
		}
	}
	return keepers
}

// A fate is what became of some paths that were removed from the same sets by the same write.
type fate struct {
	tagState
	spans   []span
	keeping []keeper // the keepers that have some of them
}

func (t tagState) fateOf(spans []span, sets []string, paths *pathset.Set) fate {
	return fate{t, spans, t.keepersOf(sets, paths)}
}

// isShared reports whether all the paths surely have the same fate, because no tag and no keeper is involved.
func (f fate) isShared() bool {
	hasTags := func(s span) bool {
		set := f.audits[s.granted.Set]
		return set != nil && set.moves != nil
	}
	return f.keeping == nil && !slices.ContainsFunc(f.spans, hasTags)
}

// apply says in a grant whether its access has ended, and when. The removal counts for nothing if a tag has
// the path and every set has it again, since no promotion could then end it.
func (f fate) apply(g *contract.Grant) {
	tags, last := f.end(f.spans, g.Path)
	lacksPath := func(s span) bool {
		set := f.audits[s.granted.Set]
		return set == nil || !allows(set.exposures.regained, g.Path)
	}
	if tags != nil && !slices.ContainsFunc(f.spans, lacksPath) {
		g.StillGrantedBy, g.Removed, g.Revoked = []string{}, nil, nil
		return
	}
	for _, k := range f.keeping {
		if k.requests.Allows(g.Path, pathset.NoListing) {
			tags = append(tags, k.holder.Name())
		}
	}
	slices.Sort(tags)
	g.StillGrantedBy, g.Revoked = contract.List(slices.Compact(tags)), nil
	if tags == nil {
		g.Revoked = last
	}
}
