package query

import (
	"errors"
	"fmt"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/overview"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// judge gives the state that follows from a certificate's paths.
func (x *VersionIndex) judge(paths *pathset.Set) (contract.Status, error) {
	found, err := x.find(paths)
	if err != nil {
		return contract.Status{}, err
	}
	if first := found[0]; first.Extra+first.Missing > 0 {
		return x.judgeUnknown(paths, x.versions[first.Entry])
	}
	var versions []store.Version
	for _, m := range found {
		versions = append(versions, x.versions[m.Entry])
	}
	return x.judgeAs(paths, versions)
}

// judgeSigned gives the state of a certificate whose signed name is that of a selected set. It reads no other set,
// and so the state is "" if that set has never held the paths.
func (x *VersionIndex) judgeSigned(paths *pathset.Set, set string) (contract.Status, error) {
	own, err := x.having(set)
	if err != nil {
		return contract.Status{}, err
	}
	versions, err := own.exactIn(set, paths)
	if err != nil || versions == nil {
		return contract.Status{}, err
	}
	return own.judgeAs(paths, versions)
}

// judgeUnknown gives the state of a certificate that has the paths of no version.
func (x *VersionIndex) judgeUnknown(paths *pathset.Set, closest store.Version) (contract.Status, error) {
	c, err := x.compare(paths, closest)
	c.Version, c.Retired = closest.Number, x.targets[closest.Set].Number == 0
	return contract.Status{State: contract.Unknown, Candidates: []contract.Candidate{}, Closest: &c}, err
}

// judgeAs gives the state of a certificate that has the paths of some versions, which come by set.
func (x *VersionIndex) judgeAs(paths *pathset.Set, versions []store.Version) (row contract.Status, err error) {
	var c contract.Candidate
	current := 0
	for _, v := range versions {
		if v.Set != c.Set {
			if c, err = x.compare(paths, x.targets[v.Set]); err != nil {
				return row, err
			}
		}
		c.Version = v.Number
		row.Candidates = append(row.Candidates, c)
		if c.Current {
			current++
		}
	}
	switch current {
	case 0:
		row.State = contract.Stale
	case len(versions):
		row.State = contract.Current
	default:
		row.State = contract.Ambiguous
	}
	return row, nil
}

// settle judges a certificate by the one set that it names, if that set is among the candidates.
func settle(row contract.Status, set string) contract.Status {
	own := slices.DeleteFunc(slices.Clone(row.Candidates), func(c contract.Candidate) bool { return c.Set != set })
	if len(own) == 0 {
		return row
	}
	row.Candidates, row.State = own, contract.Stale
	if own[0].Current {
		row.State = contract.Current
	}
	return row
}

// settleSigned judges a certificate by its signed name alone, as a guard does.
func (x *VersionIndex) settleSigned(row contract.Status, name string) contract.Status {
	_, isSelected := x.targets[name]
	switch {
	case slices.ContainsFunc(row.Candidates, func(c contract.Candidate) bool { return c.Set == name }):
		return settle(row, name)
	case row.Follows == name: // whose state says it all
	case row.Follows != "":
		row.State, row.Cause = contract.Stale, fmt.Sprintf("it names the set %.200q, and so grants nothing", name)
	case !isSelected:
		row.State, row.Cause = contract.Stale, fmt.Sprintf("it names the set %.200q, which is not selected", name)
	case row.Cause == "": // and so it is not a part that only lacks the other parts
		row.State, row.Cause = contract.Stale, fmt.Sprintf("it names the set %s, which has never held these paths", name)
	}
	return row
}

// compare says how a certificate's paths differ from a target.
func (x *VersionIndex) compare(paths *pathset.Set, target store.Version) (contract.Candidate, error) {
	c := contract.Candidate{Set: target.Set, Target: target.Number, Current: true, Retired: target.Number == 0}
	if target.Root == paths.Hash() {
		return c, nil
	}
	wanted, err := x.blobPaths(target)
	if err != nil {
		return c, err
	}
	d := diff.Sets(wanted, paths)
	c.Current = d.Empty()
	access, err := d.Access()
	if errors.Is(err, diff.ErrUndetermined) { // every path that differs may count, and none is a sure example
		c.Excess, c.Missing = d.Added().Len(), d.Removed().Len()
		return c, nil
	}
	if err != nil {
		return c, err
	}
	c.Excess, c.Missing = access.Widened.Len(), access.Narrowed.Len()
	examples := append(overview.Shortest(access.Widened, 1), overview.Shortest(access.Narrowed, 1)...)
	if len(examples) > 0 {
		c.Example = access.Example(examples[0])
	}
	return c, nil
}

// judgeFollowing gives the state of a certificate that follows a set. It also returns the hash of the paths that
// its payload should have, or zero if the set is not in force.
func (x *VersionIndex) judgeFollowing(set string) (row contract.Status, payloadRoot pathset.Hash, _ error) {
	row = contract.Status{State: contract.Stale, Follows: set, Candidates: []contract.Candidate{}}
	target := x.targets[set]
	if target.Number == 0 {
		row.Cause = "its set is retired, or is not selected"
		return row, payloadRoot, nil
	}
	row.State = contract.Current
	row.Candidates = []contract.Candidate{{Set: set, Version: target.Number, Target: target.Number, Current: true}}
	if target.Nested == 0 {
		return row, target.Root, nil
	}
	paths, err := x.blobPaths(target)
	if err != nil {
		return row, payloadRoot, err
	}
	return row, paths.Hash(), nil
}
