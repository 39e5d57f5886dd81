package query

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/load"
	"example.com/registry/internal/traffic"
	"example.com/registry/pathset"
)

// Unused is the answer of 'check --unused'.
type Unused struct {
	Granted *pathset.Set // all the paths of the sets that were asked
	Paths   *pathset.Set // the granted paths that allow none of the requests
	Lines   contract.Lines
	Invalid int // how many of the Paths were requested, but are only in a retired set or an invalid certificate
	// OnlyAbove has the used paths that are not repositories themselves, but have a repository below them.
	// It is empty unless all the requests come from trees.
	OnlyAbove *pathset.Set

	check Check
}

// Unused finds the granted paths that allow none of the requests. It fails for any log that a
// traffic gate would doubt, because a path may then seem unused although customers use it.
func (c Check) Unused(ctx context.Context) (Unused, error) {
	if err := c.refusePlaceholders(); err != nil {
		return Unused{}, err
	}
	for _, h := range c.Content.Holders {
		if set := entitlement.Followed(h.Set); set != "" {
			return Unused{}, hint.Add(fmt.Errorf("%s follows the set %s, and has none of its paths", h.File, set),
				"check that set in its place")
		}
	}
	granted, err := c.allPaths(ctx)
	if err != nil {
		return Unused{}, err
	}
	tally, err := c.Tally(ctx, granted, c.Requests...)
	if err != nil {
		return Unused{}, err
	}
	used, err := tally.Used()
	if err != nil {
		return Unused{}, err
	}
	requested := used.Len()
	if used, err = c.withoutInvalid(used); err != nil {
		return Unused{}, err
	}
	unused := granted.Minus(used)

	u := Unused{Granted: granted, Paths: unused, Lines: tally.Lines, OnlyAbove: new(pathset.Set), check: c}
	u.Invalid = requested - used.Len()
	if tally.OnlyTrees {
		repositories, err := tally.Requested()
		if err != nil {
			return Unused{}, err
		}
		u.OnlyAbove = used.Minus(repositories)
		return u, tally.CheckKnown(granted, "")
	}

	var strays []traffic.Stray
	for _, class := range tally.Classes {
		strays = append(strays, traffic.StraysOf(class, granted)...)
	}
	strays = slices.DeleteFunc(strays, func(s traffic.Stray) bool { return !unused.Allows(s.End, pathset.Listing) })
	doubt := cmp.Or(
		tally.CheckKnown(granted, ""), tally.Doubt, tally.RefuseStrays(strays, "would use a path that seems unused,"))
	return u, doubt
}

// withoutInvalid leaves out the paths that only a retired set or a certificate outside its dates has.
func (c Check) withoutInvalid(paths *pathset.Set) (*pathset.Set, error) {
	if len(c.Versions) == 1 && c.Retired[c.Versions[0].Set] {
		return new(pathset.Set), nil
	}
	var valid []*pathset.Set
	for _, h := range c.Content.Holders {
		if c.dates(h) == "" {
			valid = append(valid, h.Set)
		}
	}
	if len(valid) == len(c.Content.Holders) {
		return paths, nil
	}
	all, err := pathset.Union(valid...)
	if err != nil {
		return nil, err
	}
	return paths.Intersect(all), nil
}

// Passes reports whether every path is used. If strict, there must also be no unreadable
// line, and every path must itself be a repository of the tree.
func (u Unused) Passes(isStrict bool) bool {
	hasRemarks := u.Lines.Unreadable > 0 || u.OnlyAbove.Len() > 0
	return u.Paths.Len() == 0 && (!isStrict || !hasRemarks)
}

// Rows yields each unused path, with the stored sets that have the path.
func (u Unused) Rows(ctx context.Context) iter.Seq2[contract.UnusedPath, error] {
	return func(yield func(contract.UnusedPath, error) bool) {
		shares, err := u.shares(ctx)
		if err != nil {
			yield(contract.UnusedPath{}, err)
			return
		}
		for path := range u.Paths.All() {
			row := contract.UnusedPath{Path: path, Sets: []string{}}
			for _, share := range shares {
				if share.Paths.Contains(path) {
					row.Sets = append(row.Sets, share.Version.Set)
				}
			}
			if !yield(row, nil) {
				return
			}
		}
	}
}

// shares returns the unused paths of each stored set that has any.
func (u Unused) shares(ctx context.Context) (shares []load.Loaded, _ error) {
	if u.check.Store == nil {
		return nil, nil
	}
	shareOf := func(l load.Loaded) (load.Loaded, error) {
		return load.Loaded{Version: l.Version, Paths: l.Paths.Intersect(u.Paths)}, nil
	}
	for share, err := range eachSubject(ctx, u.check, shareOf) {
		if err != nil {
			return nil, err
		}
		if share.Paths.Len() > 0 {
			shares = append(shares, share)
		}
	}
	return shares, nil
}
