package store

import (
	"context"

	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/verify"
	"example.com/registry/store/internal/view"
)

// A History is everything that has happened to one set.
type History struct {
	Head
	Versions    []Version // oldest first
	Tags        []Tag
	Retirements []Move // oldest first; the Version is zero where the set was brought back
}

// History returns a set's history, after checking its ids and its seal. Unlike
// [Store.Verify], it reads no content.
func (s *Store) History(ctx context.Context, name string) (History, error) {
	v := s.view()
	set, err := v.Set(ctx, name)
	if err != nil {
		return History{}, err
	}
	return historyOf(ctx, v, set)
}

func historyOf(ctx context.Context, v *view.View, set record.Set) (History, error) {
	stored, err := v.History(ctx, set)
	if err != nil {
		return History{}, err
	}
	if problems := verify.Headers(stored); len(problems) > 0 {
		return History{}, record.Damaged("%s", problems[0])
	}
	h := History{
		Head:        Head{Version(stored.Latest()), set.Retired},
		Versions:    make([]Version, len(stored.Versions)),
		Tags:        tagsOf(stored.MarkList),
		Retirements: movesOf(record.ByTag(stored.MarkList)[record.RetiredTag]),
	}
	for i, version := range stored.Versions {
		h.Versions[i] = Version(version)
	}
	return h, nil
}
