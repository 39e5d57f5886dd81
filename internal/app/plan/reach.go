package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/base/partition"
	"example.com/registry/internal/base/sample"
	"example.com/registry/pathset"
)

// A Reach is the paths that were added to, and removed from, just the same sets for the
// same reason. So one product's release is one, however many subscriptions follow it.
// Each added path of the catalog is in exactly one, and so is each removed path.
type Reach struct {
	Added, Removed *pathset.Set
	Sets           []*Entry
	From           []Move // the plain sets and the members that it came from
	Changes        []diff.Change
}

// Names returns the name of each set.
func Names(sets []*Entry) []string {
	names := make([]string, len(sets))
	for i, e := range sets {
		names[i] = e.Name()
	}
	return names
}

// Members returns the name of each set that r came from.
func (r Reach) Members() []string {
	names := []string{}
	for _, o := range r.From {
		names = append(names, o.Set)
	}
	return slices.Compact(names)
}

// findReaches sorts the changed paths by the sets and the members that have them.
func (p *Plan) findReaches() (reaches []Reach, _ error) {
	var transitions []*transition
	isListed := map[*transition]bool{}
	for _, e := range p.Sets {
		for _, t := range e.members {
			if !isListed[t] {
				isListed[t], transitions = true, append(transitions, t)
			}
		}
	}
	places := map[string]int{}
	for _, isAdded := range []bool{true, false} {
		parts, err := partition.Split(p.changedPaths(transitions, isAdded))
		if err != nil {
			return nil, err
		}
		for _, part := range parts {
			r := p.reachOf(part.Holders, transitions)
			if r.Sets == nil { // a member's change that its users already had, or exclude
				continue
			}
			key := fmt.Sprint(Names(r.Sets), r.Members())
			if _, exists := places[key]; !exists {
				places[key], reaches = len(reaches), append(reaches, r)
			}
			if err := reaches[places[key]].add(part.Paths, isAdded, r.From); err != nil {
				return nil, err
			}
		}
	}
	return reaches, p.describe(reaches, transitions)
}

// changedPaths returns those of each set, and then those of each transition.
func (p *Plan) changedPaths(transitions []*transition, isAdded bool) (sets []*pathset.Set) {
	for _, e := range p.withMembers(transitions) {
		if isAdded {
			sets = append(sets, e.Added)
		} else {
			sets = append(sets, e.Removed)
		}
	}
	return sets
}

func (p *Plan) withMembers(transitions []*transition) []*Entry {
	entries := slices.Clone(p.Sets)
	for _, t := range transitions {
		entries = append(entries, t.Entry)
	}
	return entries
}

// reachOf returns a Reach without paths, for holders as changedPaths numbers them.
func (p *Plan) reachOf(holders []int, transitions []*transition) Reach {
	r := Reach{Added: new(pathset.Set), Removed: new(pathset.Set)}
	count, _ := slices.BinarySearch(holders, len(p.Sets))
	hasPaths, isListed := map[*transition]bool{}, map[*transition]bool{}
	for _, i := range holders[count:] {
		hasPaths[transitions[i-len(p.Sets)]] = true
	}
	passesOn := map[Move]bool{} // members that only have the change from members of their own
	for _, i := range holders[:count] {
		e := p.Sets[i]
		r.Sets = append(r.Sets, e)
		own := Move{Set: e.Set, Old: e.Before.Number, New: e.After.Number}
		if e.isPlain() {
			r.From = append(r.From, own)
		}
		for _, t := range e.members {
			passesOn[own] = passesOn[own] || hasPaths[t]
			if hasPaths[t] && !isListed[t] {
				isListed[t] = true
				r.From = append(r.From, t.Move)
			}
		}
	}
	r.From = sortedMoves(slices.DeleteFunc(r.From, func(o Move) bool { return passesOn[o] }))
	return r
}

func sortedMoves(origins []Move) []Move {
	slices.SortFunc(origins, func(a, b Move) int {
		return cmp.Or(strings.Compare(a.Set, b.Set), a.Old-b.Old, a.New-b.New)
	})
	return slices.Compact(origins)
}

func (r *Reach) add(paths *pathset.Set, isAdded bool, from []Move) (err error) {
	r.From = sortedMoves(slices.Concat(r.From, from))
	if isAdded {
		r.Added, err = pathset.Union(r.Added, paths)
	} else {
		r.Removed, err = pathset.Union(r.Removed, paths)
	}
	return err
}

// describe gives each reach its changes, and puts the broadest first. A reach that is just
// what a plain set or a member did gets that one's entries, which know what was copied.
func (p *Plan) describe(reaches []Reach, transitions []*transition) (err error) {
	known := map[[2]pathset.Hash][]diff.Change{}
	for _, e := range p.withMembers(transitions) {
		if p.startsChange[rootsOf(e)] && !p.Hides() {
			known[[2]pathset.Hash{e.Added.Hash(), e.Removed.Hash()}] = e.Changes
		}
	}
	for i := range reaches {
		r := &reaches[i]
		if r.Changes = known[[2]pathset.Hash{r.Added.Hash(), r.Removed.Hash()}]; r.Changes != nil {
			continue
		}
		if r.Changes, err = diff.Sets(r.Removed, r.Added).Changes(); err != nil {
			return err
		}
	}
	depths := map[*pathset.Set]int{}
	for _, r := range reaches {
		depths[r.Added] = pathset.MaxSegments + 1
		for _, path := range sample.Shortest(r.Added, 1) {
			depths[r.Added] = strings.Count(path, "/")
		}
	}
	size := func(r Reach) int { return len(r.Sets) * (r.Added.Len() + r.Removed.Len()) }
	slices.SortStableFunc(reaches, func(a, b Reach) int {
		return cmp.Or(depths[a.Added]-depths[b.Added], size(b)-size(a))
	})
	return nil
}
