package store

import (
	"bytes"
	"cmp"
	"context"
	"iter"
	"slices"

	"example.com/registry/internal/ref"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// A Catalog is one version of each of some sets. Everything that its methods return about those sets is from
// the same moment. Each method reads one batch, however many sets there are.
type Catalog struct {
	Heads   []Head   // in name order; Retired is as of now, also for an older version
	Skipped []string // the sets whose name matches, but that have no such version

	view *view.View
	sets []record.Set
}

// A Scope says which sets a selection can hold.
type Scope int

// The scopes. A selection with a date or an operation goes by the state then.
const (
	Live        Scope = iota // the sets that are not retired
	WithRetired              // all sets
)

// ErrNoneThen is a kind of [ErrNotFound]. It means that the name in a selection of the past matches some
// sets, but that none of these sets was live at that time.
var ErrNoneThen = view.ErrNoneThen

// Catalog returns the versions that a selection names. A selection is a reference, as for
// [Store.Resolve], in whose name * and ? match as in a shell: "sku-*@prod". In the scope [Live],
// a retired set matches only by its plain name, and a selection with a date or an operation
// holds the sets that were live then.
//
// If nothing is selected, Catalog fails with [ErrNotFound]. The selection "" is like "*",
// but may select nothing.
func (s *Store) Catalog(ctx context.Context, selection string, scope Scope) (Catalog, error) {
	r, err := parseRef(cmp.Or(selection, "*"))
	if err != nil {
		return Catalog{}, err
	}
	if selection == "" {
		r = ref.Ref{}
	}
	v := s.view()
	chosen, err := view.Select(ctx, v, r, scope == WithRetired)
	c := Catalog{Skipped: chosen.Skipped, view: v, sets: chosen.Sets}
	for i, version := range chosen.Versions {
		c.Heads = append(c.Heads, Head{Version(*version), chosen.Sets[i].Retired})
	}
	return c, err
}

// Versions returns the version of each of the Heads.
func (c Catalog) Versions() (versions []Version) {
	for _, h := range c.Heads {
		versions = append(versions, h.Version)
	}
	return versions
}

// Tags returns the result of [Store.Tags] for each of the Heads.
func (c Catalog) Tags(ctx context.Context) ([][]Tag, error) {
	marks, err := c.view.MarksBySet(ctx, c.sets...)
	if err != nil {
		return nil, err
	}
	tags := make([][]Tag, len(c.sets))
	for i, set := range c.sets {
		tags[i] = tagsOf(marks[set.Name])
	}
	return tags, nil
}

// Histories returns the result of [Store.History] for each of the Heads.
func (c Catalog) Histories(ctx context.Context) (histories []History, err error) {
	if err := c.view.FetchHistories(ctx, c.sets...); err != nil {
		return nil, err
	}
	histories = make([]History, len(c.sets))
	for i, set := range c.sets {
		if histories[i], err = historyOf(ctx, c.view, set); err != nil {
			return nil, err
		}
	}
	return histories, nil
}

// Parts yields the catalog in consecutive parts, each with a limited number of versions in its histories. A
// snapshot does not keep the older headers that were read for a part. So a caller that reads the histories of
// one part at a time needs no more memory for a long history than for a short one.
func (c Catalog) Parts() iter.Seq[Catalog] {
	return func(yield func(Catalog) bool) {
		for start, end := range c.view.Batches(c.sets) {
			part := Catalog{Heads: c.Heads[start:end:end], Skipped: c.Skipped, view: c.view, sets: c.sets[start:end]}
			if !yield(part) {
				return
			}
		}
	}
}

// ByContent returns the catalog in another order than by name: sets whose Heads have the same paths are adjacent.
func (c Catalog) ByContent() Catalog {
	order := make([]int, len(c.Heads))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return bytes.Compare(c.Heads[a].Root[:], c.Heads[b].Root[:]) })
	sorted := Catalog{Skipped: c.Skipped, view: c.view}
	for _, i := range order {
		sorted.Heads, sorted.sets = append(sorted.Heads, c.Heads[i]), append(sorted.sets, c.sets[i])
	}
	return sorted
}

// Only returns the part of a catalog whose heads keep accepts.
func (c Catalog) Only(keep func(Head) bool) Catalog {
	part := Catalog{Skipped: c.Skipped, view: c.view}
	for i, h := range c.Heads {
		if keep(h) {
			part.Heads, part.sets = append(part.Heads, h), append(part.sets, c.sets[i])
		}
	}
	return part
}
