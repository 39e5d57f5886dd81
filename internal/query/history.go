package query

import (
	"context"
	"iter"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// Tags returns every tag that a set has had, with its moves.
func Tags(ctx context.Context, s *store.Store, set string) ([]contract.Tag, error) {
	stored, err := s.Tags(ctx, set)
	tags := make([]contract.Tag, len(stored))
	for i, t := range stored {
		tags[i] = contract.Tag{Set: set, Tag: t.Name, Version: t.Version}
		for _, m := range slices.Backward(t.Moves) {
			move := contract.Move{Version: m.Version, Author: m.Author, Recorded: m.Recorded, Message: m.Message}
			tags[i].Moves = append(tags[i].Moves, move)
		}
	}
	return tags, err
}

// A SetBack is the last move of a tag, where that move went to an older version.
type SetBack struct {
	Tag  string
	From int
	store.Move
}

// LastSetBack returns the move that has set the tag in a reference back to a version, or nil.
// The history of that version does not show what the tag has granted in between.
func LastSetBack(ctx context.Context, s *store.Store, reference string, v store.Version) (*SetBack, error) {
	r, err := ref.Parse(reference)
	if err != nil || r.Tag() == "" {
		return nil, nil //nolint:nilerr // what is no reference has no tag
	}
	tags, err := s.Tags(ctx, v.Set)
	for _, t := range tags {
		last := len(t.Moves) - 1
		if t.Name == r.Tag() && t.Version == v.Number && last > 0 && t.Moves[last-1].Version > v.Number {
			return &SetBack{Tag: t.Name, From: t.Moves[last-1].Version, Move: t.Moves[last]}, nil
		}
	}
	return nil, err
}

// tagsOn returns the names of the tags that point to a version now.
func tagsOn(tags []store.Tag, number int) []string {
	names := []string{}
	for _, t := range tags {
		if t.Version == number {
			names = append(names, t.Name)
		}
	}
	return names
}

// List adds their tags to versions.
func List(ctx context.Context, c store.Catalog) ([]contract.Listed, error) {
	allTags, err := c.Tags(ctx)
	if err != nil {
		return nil, err
	}
	rows := make([]contract.Listed, len(c.Heads))
	for i, h := range c.Heads {
		tags := allTags[i]
		rows[i] = contract.Listed{
			Head:      contract.Head{Subject: contract.Describe(h.Version), Retired: h.Retired},
			Tags:      tagsOn(tags, h.Number),
			OtherTags: []contract.Tag{},
		}
		for _, t := range tags {
			if t.Version != 0 && t.Version != h.Number {
				rows[i].OtherTags = append(rows[i].OtherTags, contract.Tag{Set: h.Set, Tag: t.Name, Version: t.Version})
			}
		}
	}
	return rows, nil
}

// LogOptions say which versions a log has.
type LogOptions struct {
	Limit int    // if not zero
	Path  string // if not "", only those that changed something at or below it
}

// A LogEntry is a version. With LogOptions.Path, it also has the paths that the version added and removed
// there. Those paths are kept as sets and not as lists, because a small set can hold millions of paths.
type LogEntry struct {
	store.PathChange
	Tags []string
}

// Log returns a version and all the earlier versions of its set, the newest first.
func Log(ctx context.Context, s *store.Store, from store.Version, o LogOptions) (entries []LogEntry, _ error) {
	tags, err := s.Tags(ctx, from.Set)
	if err != nil {
		return nil, err
	}
	for c, err := range changes(ctx, s, from, o.Path) {
		if err != nil {
			return nil, err
		}
		entries = append(entries, LogEntry{c, tagsOn(tags, c.Number)})
		if len(entries) == o.Limit {
			break
		}
	}
	return entries, nil
}

func changes(ctx context.Context, s *store.Store, from store.Version, path string) iter.Seq2[store.PathChange, error] {
	if path != "" {
		return s.LogPath(ctx, from, path)
	}
	return func(yield func(store.PathChange, error) bool) {
		for v, err := range s.Log(ctx, from) {
			if !yield(store.PathChange{Version: v}, err) {
				return
			}
		}
	}
}

// Expand returns the entries with every path spelt out.
func Expand(entries []LogEntry) []contract.LogEntry {
	expanded := make([]contract.LogEntry, len(entries))
	for i, e := range entries {
		expanded[i] = contract.LogEntry{Subject: contract.Describe(e.Version), Tags: e.Tags}
		if e.Added != nil {
			expanded[i].PathChange = &contract.PathChange{Added: contract.Paths(e.Added), Removed: contract.Paths(e.Removed)}
		}
	}
	return expanded
}
