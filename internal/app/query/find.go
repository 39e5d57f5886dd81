package query

import (
	"context"
	"fmt"
	"maps"
	"path"
	"slices"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/internal/base/pipeline"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// Grantors returns those of the versions that grant a request, since when, and through which members.
func Grantors(ctx context.Context, s *store.Store, c store.Catalog, request string) ([]contract.Grantor, error) {
	found, err := s.FindPathIn(ctx, request, c.Heads)
	if err != nil {
		return nil, err
	}
	grantors := make([]contract.Grantor, len(found))
	versions := make([]store.Version, len(found))
	for i, g := range found {
		since := contract.Describe(g.Since)
		grantors[i] = contract.Grantor{Subject: since, Path: g.Path, Latest: g.Number,
			Retired: g.Retired, Through: []string{}}
		versions[i] = g.Version
	}
	recipes, err := s.Recipes(ctx, versions)
	if err != nil {
		return nil, err
	}
	grants, err := membersGranting(ctx, s, recipes, request)
	for i, recipe := range recipes {
		for _, m := range recipe.Members {
			if grants[store.Version{Set: m.Set, Number: m.Number}] {
				grantors[i].Through = append(grantors[i].Through, m.Ref)
			}
		}
	}
	return grantors, err
}

// membersGranting returns which members of the recipes grant a request. No exclusion can
// stand in the way, since their sets grant it.
func membersGranting(
	ctx context.Context, s *store.Store, recipes []store.Recipe, request string,
) (map[store.Version]bool, error) {
	grants := map[store.Version]bool{}
	for _, recipe := range recipes {
		for _, m := range operand.Members(recipe) {
			grants[m] = false
		}
	}
	members, err := s.Headers(ctx, slices.Collect(maps.Keys(grants)))
	if err != nil {
		return nil, err
	}
	rest := members
	for paths, err := range operand.Loaded(ctx, s, members) {
		if err != nil {
			return nil, err
		}
		grants[store.Version{Set: rest[0].Set, Number: rest[0].Number}] = paths.Allows(request, pathset.NoListing)
		rest = rest[1:]
	}
	return grants, nil
}

// Under returns those of the versions that grant anything within a pattern.
func Under(ctx context.Context, s *store.Store, c store.Catalog, p pattern.Pattern) ([]contract.Overlap, error) {
	if err := pattern.Check([]pattern.Pattern{p}, operand.Loaded(ctx, s, c.Versions())); err != nil {
		return nil, fmt.Errorf("--under %w", err)
	}
	return overlapping(ctx, s, c, p)
}

func overlapping(ctx context.Context, s *store.Store, c store.Catalog, p pattern.Pattern) ([]contract.Overlap, error) {
	found := []contract.Overlap{}
	s.ReadAhead(c.Versions())
	err := pipeline.Run(ctx, c.Heads, func(h store.Head) (pipeline.Work, error) {
		return func() (func() error, error) {
			paths, err := s.Load(ctx, h.Version)
			if err != nil {
				return nil, err
			}
			granting, overlaps := p.Overlap(paths)
			if !overlaps {
				return nil, nil
			}
			overlap := contract.Overlap{
				Head: contract.Head{Subject: contract.Describe(h.Version), Retired: h.Retired},
				Path: granting, Example: p.Example(granting, "any"), Inside: p.CountInside(paths),
			}
			return func() error {
				found = append(found, overlap)
				return nil
			}, nil
		}, nil
	})
	return found, err
}

// CountBelow returns how many of the versions grant something below a request.
func CountBelow(ctx context.Context, s *store.Store, c store.Catalog, request string) (int, error) {
	var below pattern.Pattern
	if request = path.Clean("/" + request); request != "/" {
		below = pattern.Of(request)
	}
	found, err := overlapping(ctx, s, c, below)
	return len(found), err
}
