package plan

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/overview"
	"example.com/registry/pathset"
)

// A Reach is the paths that were added to, and removed from, exactly the same sets for the same reason. So
// one product's release is a single Reach, however many subscriptions follow the product. Each added path
// and each removed path of the catalog is in exactly one Reach.
type Reach struct {
	Added, Removed *pathset.Set
	Sets           []*Difference
	From           []Move // the plain sets and the members that it came from
	Changes        []diff.Change
}

// Names returns the name of each set.
func Names(sets []*Difference) []string {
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

// findReaches sorts the changed paths by the sets and the members that have them. The deltas of
// the origins have the entries of a report.
func findReaches(sets []*Difference, origins map[Roots]bool) (reaches []Reach, _ error) {
	members := membersOf(sets)
	all := slices.Concat(sets, members)
	places := map[string]int{}
	for _, isAdded := range []bool{true, false} {
		parts, err := overview.Partition(changedPaths(all, isAdded))
		if err != nil {
			return nil, err
		}
		for _, part := range parts {
			r := reachOf(part.Holders, sets, members)
			if r.Sets == nil { // a member's change that its users already had, or exclude
				continue
			}
			key := fmt.Sprint(Names(r.Sets), r.Members())
			if _, exists := places[key]; !exists {
				places[key] = len(reaches)
				reaches = append(reaches, r)
			}
			if err := reaches[places[key]].add(part.Paths, isAdded, r.From); err != nil {
				return nil, err
			}
		}
	}
	if err := describe(reaches, all, origins); err != nil {
		return nil, err
	}
	sortByBreadth(reaches)
	return reaches, nil
}

// membersOf returns the changed members of some sets, each once.
func membersOf(sets []*Difference) (members []*Difference) {
	isListed := map[*Difference]bool{}
	for _, d := range sets {
		for _, m := range d.members {
			if !isListed[m] {
				isListed[m] = true
				members = append(members, m)
			}
		}
	}
	return members
}

func changedPaths(all []*Difference, isAdded bool) (sets []*pathset.Set) {
	for _, d := range all {
		if isAdded {
			sets = append(sets, d.Added)
		} else {
			sets = append(sets, d.Removed)
		}
	}
	return sets
}

// reachOf returns a Reach without paths. The holders are indexes into the sets, followed by the members.
func reachOf(holders []int, sets, members []*Difference) Reach {
	r := Reach{Added: new(pathset.Set), Removed: new(pathset.Set)}
	count, _ := slices.BinarySearch(holders, len(sets))
	hasPaths, isListed := map[*Difference]bool{}, map[*Difference]bool{}
	for _, i := range holders[count:] {
		hasPaths[members[i-len(sets)]] = true
	}
	var origins []*Difference
	passesOn := map[Move]bool{} // members that only have the change from members of their own
	for _, i := range holders[:count] {
		d := sets[i]
		r.Sets = append(r.Sets, d)
		if d.isPlain() {
			origins = append(origins, d)
		}
		for _, m := range d.members {
			passesOn[d.move()] = passesOn[d.move()] || hasPaths[m]
			if hasPaths[m] && !isListed[m] {
				isListed[m] = true
				origins = append(origins, m)
			}
		}
	}
	for _, d := range origins {
		if !passesOn[d.move()] {
			r.From = append(r.From, d.Course)
		}
	}
	r.From = sortedMoves(r.From)
	return r
}

// move is like d.Course, but has the numbers of the versions even where a reader does not see them.
func (d *Difference) move() Move {
	return Move{Set: d.Course.Set, Old: d.Before.Number, New: d.After.Number}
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

// describe gives each reach its changes. If a reach is exactly the change of one origin, it takes the
// entries of that origin's diff, because only that diff can tell what was copied.
func describe(reaches []Reach, all []*Difference, origins map[Roots]bool) (err error) {
	known := map[[2]pathset.Hash][]diff.Change{}
	for _, d := range all {
		if origins[d.roots()] {
			known[[2]pathset.Hash{d.Added.Hash(), d.Removed.Hash()}] = d.Changes
		}
	}
	for i := range reaches {
		r := &reaches[i]
		r.Changes = known[[2]pathset.Hash{r.Added.Hash(), r.Removed.Hash()}]
		if r.Changes != nil {
			continue
		}
		if r.Changes, err = diff.Sets(r.Removed, r.Added).Changes(); err != nil {
			return err
		}
	}
	return nil
}

// sortByBreadth puts first the reaches that add the shortest paths, and then the largest.
func sortByBreadth(reaches []Reach) {
	depths := map[*pathset.Set]int{}
	for _, r := range reaches {
		depths[r.Added] = pathset.MaxSegments + 1
		for _, path := range overview.Shortest(r.Added, 1) {
			depths[r.Added] = strings.Count(path, "/")
		}
	}
	size := func(r Reach) int { return len(r.Sets) * (r.Added.Len() + r.Removed.Len()) }
	slices.SortStableFunc(reaches, func(a, b Reach) int {
		return cmp.Or(depths[a.Added]-depths[b.Added], size(b)-size(a))
	})
}
