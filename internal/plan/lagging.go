package plan

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"

	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// This file finds the tags that still grant what the latest versions of their sets do not.
// A removal reaches the customers of such a tag only once the tag moves, so both find and
// the writes point these tags out.

// A LaggingTag is a tag that names other paths than its set's latest version has.
type LaggingTag struct {
	Name           string
	Tagged, Latest store.Version
	IsRetired      bool // the set
}

// LaggingTags returns each Tag of a catalog of latest versions. It reads two batches.
func LaggingTags(ctx context.Context, s *store.Store, c store.Catalog) ([]LaggingTag, error) {
	bySet, err := c.Tags(ctx)
	if err != nil {
		return nil, err
	}
	var tags []LaggingTag
	var keys []load.Key
	for i, h := range c.Heads {
		for _, t := range bySet[i] {
			if t.Version != 0 && t.Version != h.Number {
				tags = append(tags, LaggingTag{Name: t.Name, Latest: h.Version, IsRetired: h.Retired})
				keys = append(keys, load.Key{Set: h.Set, Number: t.Version})
			}
		}
	}
	if tags == nil {
		return nil, nil
	}
	headers, err := load.ReadHeaders(ctx, s, keys)
	for i, key := range keys {
		tags[i].Tagged = headers[key]
	}
	return slices.DeleteFunc(tags, func(t LaggingTag) bool { return t.Tagged.Root == t.Latest.Root }), err
}

// A LaggingGrant is a tag, and a request that the tag allows and the latest version of its set denies.
type LaggingGrant struct {
	LaggingTag
	Request string
}

// A LaggingSearch says which requests are of interest.
type LaggingSearch struct {
	// Requests yields the requests to try for a path that only the tagged version has.
	Requests func(t LaggingTag, path string) iter.Seq2[string, error]
	// Needs, unless nil, returns the other versions that Requests may load for a tag.
	Needs func(LaggingTag) []store.Version
}

// Grants returns a Grant for each tag that grants any request of the search.
func (search LaggingSearch) Grants(
	ctx context.Context, s *store.Store, tags []LaggingTag,
) (grants []LaggingGrant, _ error) {
	needs := func(t LaggingTag) []store.Version {
		versions := []store.Version{t.Tagged, t.Latest}
		if search.Needs != nil {
			versions = append(versions, search.Needs(t)...)
		}
		return versions
	}
	examine := func(t LaggingTag, _ load.Loader) (LaggingGrant, error) {
		request, err := search.first(ctx, s, t)
		return LaggingGrant{t, request}, err
	}
	for g, err := range load.Map(ctx, s, tags, needs, examine) {
		if err != nil {
			return nil, err
		}
		if g.Request != "" {
			grants = append(grants, g)
		}
	}
	return grants, nil
}

// first returns the first request of the search that only the tagged version allows, or "".
func (search LaggingSearch) first(ctx context.Context, s *store.Store, t LaggingTag) (string, error) {
	tagged, err := load.Packed(ctx, s, t.Tagged)
	if err != nil {
		return "", err
	}
	latest, err := load.Packed(ctx, s, t.Latest)
	if err != nil {
		return "", err
	}
	for path := range tagged.Minus(latest).All() {
		for request, err := range search.Requests(t, path) {
			if err != nil || tagged.Allows(request, pathset.NoListing) && !latest.Allows(request, pathset.NoListing) {
				return request, err
			}
		}
	}
	return "", nil
}

// Examples returns two requests that a pattern covers and that an overlapping path allows. The first
// reads better. Only a set that allows all such requests allows the second.
func Examples(p pattern.Pattern, path string) []string {
	return []string{p.Example(path, "any"), p.Example(path, "$any")}
}

// LaggingNotes stay short however many tags there are.
const (
	mostNotes = 3
	mostSets  = 3 // that a note names
)

// LaggingNotes gives a sentence for each name of a tag, which starts as in "gold@prod still grants".
// The function rest completes the sentence, given the name and one of the requests.
func LaggingNotes(grants []LaggingGrant, rest func(tag, example string) string) (notes []string) {
	byName := map[string][]LaggingGrant{}
	for _, g := range grants {
		byName[g.Name] = append(byName[g.Name], g)
	}
	names := slices.Sorted(maps.Keys(byName))
	shown, more := phrase.Cut(names, mostNotes)
	for _, name := range shown {
		notes = append(notes, subject(byName[name])+" "+rest(name, example(byName[name])))
	}
	if more > 0 {
		others := phrase.Some(names[len(shown):], 10)
		notes = append(notes, fmt.Sprintf("the same holds for %s: %s", phrase.Count(more, "other tag"), others))
	}
	return notes
}

func subject(grants []LaggingGrant) string {
	refs := make([]string, len(grants))
	for i, g := range grants {
		refs[i] = g.Tagged.Set + "@" + g.Name
		if g.IsRetired {
			refs[i] += " (retired)"
		}
	}
	if len(refs) == 1 {
		return refs[0] + " still grants"
	}
	return phrase.Some(phrase.Sorted(refs), mostSets) + " still grant"
}

// example names the request of some grants, or the first request if they differ.
func example(grants []LaggingGrant) string {
	first := grants[0].Request
	if slices.ContainsFunc(grants, func(g LaggingGrant) bool { return g.Request != first }) {
		return "requests such as " + first
	}
	return first
}
