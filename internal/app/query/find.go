package query

import (
	"context"
	"path"
	"strings"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/internal/base/pipeline"
	"example.com/registry/store"
)

// Grantors returns those of the versions that grant a request, and since when.
func Grantors(ctx context.Context, s *store.Store, heads []store.Head, request string) ([]contract.Grantor, error) {
	found, err := s.FindPathIn(ctx, request, heads)
	grantors := make([]contract.Grantor, len(found))
	for i, g := range found {
		since := contract.Describe(g.Since)
		grantors[i] = contract.Grantor{Subject: since, Path: g.Path, Latest: g.Number, Retired: g.Retired}
	}
	return grantors, err
}

// Under returns those of the versions that grant anything within a pattern, or for
// "" anything at all.
func Under(ctx context.Context, s *store.Store, heads []store.Head, text string) ([]contract.Overlap, error) {
	var p pattern.Pattern
	if text != "" {
		p = pattern.Of(text)
	}
	found := []contract.Overlap{}
	err := pipeline.Run(ctx, heads, func(h store.Head) (pipeline.Work, error) {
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
func CountBelow(ctx context.Context, s *store.Store, heads []store.Head, request string) (int, error) {
	found, err := Under(ctx, s, heads, strings.TrimSuffix(path.Clean("/"+request), "/"))
	return len(found), err
}
