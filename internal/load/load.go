// Package load reads many versions from a snapshot, in batches. So round trips do not
// grow with a catalog, and neither does memory. All that reads more than a few asks here.
package load

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"

	"example.com/registry/codec"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/pipeline"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Key names a version. The number zero is none, which has no paths.
type Key struct {
	Set    string
	Number int
}

// KeyOf returns the key of a version.
func KeyOf(v store.Version) Key { return Key{v.Set, v.Number} }

func (k Key) String() string { return fmt.Sprintf("%s@v%d", k.Set, k.Number) }

// MembersOf returns the versions that some recipes have used.
func MembersOf(recipes ...store.Recipe) (keys []Key) {
	for _, recipe := range recipes {
		for _, m := range recipe.Members {
			keys = append(keys, Key{m.Set, m.Number})
		}
	}
	return keys
}

// SidesOf returns the versions before and after some effects.
func SidesOf(effects []store.Effect) (keys []Key) {
	for _, e := range effects {
		keys = append(keys, Key{e.Set, e.Old}, Key{e.Set, e.New})
	}
	return keys
}

// Headers are versions by their keys.
type Headers map[Key]store.Version

// Get returns a version, or the zero Version for the number zero.
func (h Headers) Get(set string, number int) store.Version { return h[Key{set, number}] }

// Grants returns the versions that gave access before and after an effect.
func (h Headers) Grants(e store.Effect) (before, after store.Version) {
	before, after = e.Grants()
	return h[KeyOf(before)], h[KeyOf(after)]
}

// List returns the versions by set, and there oldest first.
func (h Headers) List() []store.Version {
	return slices.SortedFunc(maps.Values(h), func(a, b store.Version) int {
		return cmp.Or(strings.Compare(a.Set, b.Set), a.Number-b.Number)
	})
}

// Among returns the versions that have one of some keys, in the order of [Headers.List].
func (h Headers) Among(keys []Key) []store.Version {
	chosen := Headers{}
	for _, key := range keys {
		if v, isThere := h[key]; isThere {
			chosen[key] = v
		}
	}
	return chosen.List()
}

// ReadHeaders returns the versions with the given keys, which may repeat.
func ReadHeaders(ctx context.Context, s *store.Store, keys []Key) (Headers, error) {
	headers := Headers{}
	var wanted []store.Version
	for _, key := range keys {
		if _, isListed := headers[key]; !isListed && key.Number > 0 {
			headers[key] = store.Version{}
			wanted = append(wanted, store.Version{Set: key.Set, Number: key.Number})
		}
	}
	versions, err := s.Headers(ctx, wanted)
	for _, v := range versions {
		headers[KeyOf(v)] = v
	}
	return headers, err
}

// Recipes returns the recipe of each version. The recipe of a plain version is empty.
func Recipes(ctx context.Context, s *store.Store, versions []store.Version) (map[Key]store.Recipe, error) {
	found, err := s.Recipes(ctx, versions)
	recipes := make(map[Key]store.Recipe, len(found))
	for i, recipe := range found {
		recipes[KeyOf(versions[i])] = recipe
	}
	return recipes, err
}

// HashesUnder returns, for each version, the hash of its paths at or below a path. The zero Version is
// included.
func HashesUnder(
	ctx context.Context, s *store.Store, versions []store.Version, path string,
) (map[Key]pathset.Hash, error) {
	found, err := s.HashUnder(ctx, versions, path)
	hashes := map[Key]pathset.Hash{{}: new(pathset.Set).Hash()}
	for i, hash := range found {
		hashes[KeyOf(versions[i])] = hash
	}
	return hashes, err
}

// A Loader returns the paths of a version. Any goroutine may call it.
type Loader func(store.Version) (*pathset.Set, error)

// New returns a Loader of any version, which reads the expected ones in batches if they
// are asked for in about that order. A snapshot batches for its newest Loader.
func New(ctx context.Context, s *store.Store, expected []store.Version) Loader {
	if expected != nil {
		s.ReadAhead(expected)
	}
	return func(v store.Version) (*pathset.Set, error) { return s.Load(ctx, v) }
}

// Map yields what work makes of each item, in order, though it runs on all cores. Needs
// returns the versions whose paths or blobs an item is expected to take.
func Map[T, R any](
	ctx context.Context, s *store.Store, items []T, needs func(T) []store.Version, work func(T, Loader) (R, error),
) iter.Seq2[R, error] {
	return func(yield func(R, error) bool) {
		var expected []store.Version
		for _, item := range items {
			expected = append(expected, needs(item)...)
		}
		paths := New(ctx, s, expected)
		pipeline.Map(ctx, items, func(item T) (R, error) { return work(item, paths) })(yield)
	}
}

// Itself tells [Map] to load just the version that it is given.
func Itself(v store.Version) []store.Version { return []store.Version{v} }

// A Loaded is a version and its paths.
type Loaded struct {
	Version store.Version
	Paths   *pathset.Set
}

// All yields each version with its paths.
func All(ctx context.Context, s *store.Store, versions []store.Version) iter.Seq2[Loaded, error] {
	return Map(ctx, s, versions, Itself, func(v store.Version, load Loader) (Loaded, error) {
		paths, err := load(v)
		return Loaded{v, paths}, err
	})
}

// Paths is like All, for a check of patterns.
func Paths(ctx context.Context, s *store.Store, versions []store.Version) pattern.Sets {
	return func(yield func(*pathset.Set, error) bool) {
		for l, err := range All(ctx, s, versions) {
			if !yield(l.Paths, err) {
				return
			}
		}
	}
}

// Packed returns the paths that a version's blob holds. The blob leaves out nested paths, but grants the
// same as the version. So if the version has nested paths, Packed decodes the blob and reads no stored
// nodes.
func Packed(ctx context.Context, s *store.Store, v store.Version) (*pathset.Set, error) {
	if v.Nested == 0 {
		return s.Load(ctx, v)
	}
	blob, err := s.Blob(ctx, v)
	if err != nil {
		return nil, err
	}
	return codec.Decode(blob)
}
