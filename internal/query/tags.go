package query

import (
	"cmp"
	"context"
	"iter"

	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// TagsGranting returns the tags that grant a request which the latest versions of their sets deny.
// The scope is the selection that gave the catalog, or "".
func TagsGranting(
	ctx context.Context, s *store.Store, c store.Catalog, scope, request string,
) (grants []plan.LaggingGrant, _ error) {
	tags, err := laggingTags(ctx, s, c, scope)
	if err != nil || len(tags) == 0 {
		return nil, err
	}
	var heads []store.Head
	for _, t := range tags {
		heads = append(heads, store.Head{Version: t.Tagged}, store.Head{Version: t.Latest})
	}
	grantors, err := s.FindPath(ctx, request, heads)
	allows := map[load.Key]bool{}
	for _, g := range grantors {
		allows[load.KeyOf(g.Version)] = true
	}
	for _, t := range tags {
		if allows[load.KeyOf(t.Tagged)] && !allows[load.KeyOf(t.Latest)] {
			grants = append(grants, plan.LaggingGrant{LaggingTag: t, Request: request})
		}
	}
	return grants, err
}

// TagsUnder is like [TagsGranting], for any request within a pattern.
func TagsUnder(
	ctx context.Context, s *store.Store, c store.Catalog, scope string, p pattern.Pattern,
) ([]plan.LaggingGrant, error) {
	tags, err := laggingTags(ctx, s, c, scope)
	if err != nil {
		return nil, err
	}
	within := func(_ plan.LaggingTag, path string) iter.Seq2[string, error] {
		return func(yield func(string, error) bool) {
			for _, request := range plan.Examples(p, path) {
				if !yield(request, nil) {
					return
				}
			}
		}
	}
	return plan.LaggingSearch{Requests: within}.Grants(ctx, s, tags)
}

// laggingTags returns no tags for a scope that itself says which versions to ask.
func laggingTags(ctx context.Context, s *store.Store, c store.Catalog, scope string) ([]plan.LaggingTag, error) {
	if !selectsLatest(scope) {
		return nil, nil
	}
	return plan.LaggingTags(ctx, s, c)
}

// selectsLatest reports whether a scope, which has given a catalog and so is well-formed, names the latest versions.
func selectsLatest(scope string) bool {
	selection, err := ref.Parse(cmp.Or(scope, "*"))
	return err == nil && selection.Suffix() == ""
}
