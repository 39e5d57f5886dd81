// Package lagging finds the tags that still grant what the latest versions of their sets do not.
// A removal reaches the customers of such a tag only once the tag moves, so both find and
// the writes point these tags out.
package lagging

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"

	"example.com/registry/internal/app/load"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/paths/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Tag is a tag that names other paths than its set's latest version has.
type Tag struct {
	Name           string
	Tagged, Latest store.Version
	IsRetired      bool // the set
}

// Tags returns each Tag of a catalog of latest versions. It reads two batches.
func Tags(ctx context.Context, s *store.Store, c store.Catalog) ([]Tag, error) {
	bySet, err := c.Tags(ctx)
	if err != nil {
		return nil, err
	}
	var tags []Tag
	var keys []load.Key
	for i, h := range c.Heads {
		for _, t := range bySet[i] {
			if t.Version != 0 && t.Version != h.Number {
				tags = append(tags, Tag{Name: t.Name, Latest: h.Version, IsRetired: h.Retired})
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
	return slices.DeleteFunc(tags, func(t Tag) bool { return t.Tagged.Root == t.Latest.Root }), err
}

// A Grant is a tag, and a request that the tag allows and the latest version of its set denies.
type Grant struct {
	Tag
	Request string
}

// A Search says which requests are of interest.
type Search struct {
	// Requests yields the requests to try for a path that only the tagged version has.
	Requests func(t Tag, path string) iter.Seq2[string, error]
	// Needs, unless nil, returns the other versions that Requests may load for a tag.
	Needs func(Tag) []store.Version
}

// Grants returns a Grant for each tag that grants any request of the search.
func (search Search) Grants(ctx context.Context, s *store.Store, tags []Tag) (grants []Grant, _ error) {
	needs := func(t Tag) []store.Version {
		versions := []store.Version{t.Tagged, t.Latest}
		if search.Needs != nil {
			versions = append(versions, search.Needs(t)...)
		}
		return versions
	}
	examine := func(t Tag, _ load.Loader) (Grant, error) {
		request, err := search.first(ctx, s, t)
		return Grant{t, request}, err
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
func (search Search) first(ctx context.Context, s *store.Store, t Tag) (string, error) {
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

// Notes stay short however many tags there are.
const (
	mostNotes = 3
	mostSets  = 3 // that a note names
)

// Notes gives a sentence for each name of a tag, which starts as in "gold@prod still grants".
// The function rest completes the sentence, given the name and one of the requests.
func Notes(grants []Grant, rest func(tag, example string) string) (notes []string) {
	byName := map[string][]Grant{}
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

func subject(grants []Grant) string {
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
func example(grants []Grant) string {
	first := grants[0].Request
	if slices.ContainsFunc(grants, func(g Grant) bool { return g.Request != first }) {
		return "requests such as " + first
	}
	return first
}
