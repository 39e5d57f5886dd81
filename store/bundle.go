package store

import (
	"context"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/bundle"
	"example.com/registry/store/internal/record"
)

// Bundle verifies the named sets and all members that they have had, or else all
// sets, writes their whole history to w as a file that [Open] reads, and returns
// their latest versions. Within one release, the same history gives the same bytes.
func (s *Store) Bundle(ctx context.Context, w io.Writer, names ...string) ([]Head, error) {
	histories, err := s.trusted(ctx, names)
	if err != nil {
		return nil, err
	}
	// The pool is sorted, so all words must be known before any node is written.
	words := map[string]bool{}
	err = s.eachBackward(ctx, "collecting words", histories, func(paths, _ *pathset.Set) error {
		for id := range paths.Root() {
			for _, e := range paths.Node(id + 1).Edges {
				if !words[e.Word] {
					words[strings.Clone(e.Word)] = true // or it would keep its whole dictionary alive
				}
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	// Writing history backwards makes the newest version contiguous and literal,
	// and each older one a short run of copies from it.
	b := bundle.NewWriter(slices.Sorted(maps.Keys(words)))
	err = s.eachBackward(ctx, "packing nodes", histories, func(paths, newer *pathset.Set) error {
		return writeNodes(ctx, b, paths, newer)
	})
	if err != nil {
		return nil, err
	}
	markMembers(histories)
	var heads []Head
	for _, h := range histories {
		heads = append(heads, Head{Version(h.Latest()), h.Retired})
	}
	return heads, b.Write(w, histories, func(v record.Version) ([]byte, error) { return s.blob(ctx, Version(v)) })
}

// eachBackward calls f with the paths of every version, newest first within each
// set, and with those of the version after it, or the empty set.
func (s *Store) eachBackward(
	ctx context.Context, stage string, histories []record.History, f func(paths, newer *pathset.Set) error,
) error {
	done, total := 0, 0
	for _, h := range histories {
		total += h.Head
	}
	for _, h := range histories {
		newer := new(pathset.Set)
		for _, v := range slices.Backward(h.Versions) {
			s.options.Progress(stage, done, total)
			paths, err := s.load(ctx, Version(v))
			if err != nil {
				return err
			}
			if err := errors.Join(ctx.Err(), f(paths, newer)); err != nil {
				return err
			}
			newer = paths
			done++
		}
	}
	return nil
}

// markMembers marks as used just the sets that these histories use, so that what
// else a registry holds does not show in its bundle.
func markMembers(histories []record.History) {
	used := map[string]bool{}
	for _, h := range histories {
		for _, name := range everMembers(h) {
			used[name] = true
		}
	}
	for i := range histories {
		histories[i].Used = used[histories[i].Name]
	}
}
