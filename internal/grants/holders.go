// Package grants says who grants a request now. That is not only the latest version of each live set, but
// also the version that each of its tags names, since customers get what a tag points to. The commands find,
// check and audit and the reports of writes all ask here, so that they cannot disagree.
package grants

import (
	"context"
	"iter"
	"strings"

	"example.com/registry/internal/load"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Holder is a version that customers may be getting: the latest version of a set, or one that a tag names.
type Holder struct {
	store.Version
	Tag    string        // "" for the latest version
	Latest store.Version // of the same set
}

// Name returns the reference that follows the holder: NAME or NAME@TAG.
func (h Holder) Name() string {
	if h.Tag == "" {
		return h.Set
	}
	return h.Set + "@" + h.Tag
}

// Lags reports whether the holder is a tag on other paths than the latest version of its set has.
func (h Holder) Lags() bool { return h.Root != h.Latest.Root }

// Holders returns the holders in a catalog of latest versions, set by set. A retired set has none.
// It reads two batches.
func Holders(ctx context.Context, s *store.Store, c store.Catalog) (holders []Holder, _ error) {
	c = c.Only(func(h store.Head) bool { return !h.Retired })
	tags, err := c.Tags(ctx)
	if err != nil {
		return nil, err
	}
	var keys []load.Key
	for i, h := range c.Heads {
		holders = append(holders, Holder{Version: h.Version, Latest: h.Version})
		keys = append(keys, load.KeyOf(h.Version))
		for _, t := range tags[i] {
			if t.Version > 0 {
				holders = append(holders, Holder{Tag: t.Name, Latest: h.Version})
				keys = append(keys, load.Key{Set: h.Set, Number: t.Version})
			}
		}
	}
	headers, err := load.ReadHeaders(ctx, s, keys)
	for i, key := range keys {
		holders[i].Version = headers[key]
	}
	return holders, err
}

// HoldersOf returns the holders of some sets, in as few batches as [Holders].
func HoldersOf(ctx context.Context, s *store.Store, sets map[string]bool) ([]Holder, error) {
	selection := ""
	if len(sets) == 1 { // so that the other sets are not read
		for selection = range sets {
			break
		}
	}
	c, err := s.Catalog(ctx, selection, store.WithRetired)
	if err != nil {
		return nil, err
	}
	return Holders(ctx, s, c.Only(func(h store.Head) bool { return sets[h.Set] }))
}

// A Grant is what a holder grants within some region. Outside that region, its paths mean nothing.
type Grant struct {
	Holder
	Paths       *pathset.Set
	LatestPaths *pathset.Set // those of the latest version of its set
}

// Who yields what each holder grants among the requests that a region's paths allow. It reads only the nodes
// that lead there, for all holders at once, so its round trips do not grow with the catalog.
func Who(ctx context.Context, s *store.Store, holders []Holder, region *pathset.Set) iter.Seq2[Grant, error] {
	return func(yield func(Grant, error) bool) {
		if len(holders) == 0 {
			return
		}
		var distinct []store.Version
		byRoot := map[pathset.Hash]store.Version{}
		for _, h := range holders {
			for _, v := range []store.Version{h.Latest, h.Version} {
				if _, isListed := byRoot[v.Root]; !isListed {
					byRoot[v.Root], distinct = v, append(distinct, v)
				}
			}
		}
		parts, err := s.Overlapping(ctx, distinct, region)
		pathsOf := func(v store.Version) (*pathset.Set, error) {
			return parts.Of(byRoot[v.Root].Set, byRoot[v.Root].Number)
		}
		var g Grant
		for _, h := range holders {
			if err == nil && (g.LatestPaths == nil || g.Latest.Root != h.Latest.Root) {
				g.LatestPaths, err = pathsOf(h.Latest)
			}
			g.Holder, g.Paths = h, g.LatestPaths
			if err == nil && h.Lags() {
				g.Paths, err = pathsOf(h.Version)
			}
			if !yield(g, err) || err != nil {
				return
			}
		}
	}
}

// RegionOf returns a region that holds some clean requests, and what the rule on listings needs for them.
// A request need not be a valid path, so the region may be larger.
func RegionOf(requests ...string) (*pathset.Set, error) {
	paths := make([]string, len(requests))
	for i, request := range requests {
		path := strings.TrimSuffix(request, "/listing")
		for path != "" && pathset.Check(path) != nil {
			path = path[:strings.LastIndexByte(path, '/')]
		}
		if paths[i] = path; path == "" {
			paths[i] = "/$any"
		}
	}
	return pathset.New(paths...)
}
