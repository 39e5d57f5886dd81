package store

import (
	"context"

	"example.com/registry/store/internal/record"
)

// A Lineage says which version each version was made from. That is the version before it, except at a takedown
// from a tag that lags. Such a takedown records two versions, and the first of them stands aside:
//
//	v1 ── v2 ── v4    the latest versions: v2 is staged, and v4 is v2 without the paths
//	 └─── v3          the tag: v3 is v1 without the paths
//
// Only operations tell of takedowns, so pulled history and a bundle have a straight line.
type Lineage struct {
	asides map[record.Key]int // the parent of each version that stands aside
}

// Lineage reads the lineage of all sets.
func (s *Store) Lineage(ctx context.Context) (Lineage, error) {
	v, l := s.view(), Lineage{map[record.Key]int{}}
	steps, err := v.ForkingSteps(ctx)
	if err != nil || steps == nil {
		return l, err
	}
	operations, err := withEffects(ctx, v, []record.Operation{{Steps: steps}})
	if err != nil {
		return l, err
	}
	var own Effect // which comes before the effects on its set's tags
	for _, e := range operations[0].Effects {
		if e.Tag == "" {
			own = e
		} else if e.New == own.Old+1 && 0 < e.Old && e.Old < e.New {
			l.asides[record.Key{Set: e.Set, Number: e.New}] = e.Old
		}
	}
	return l, nil
}

// IsAside reports whether a takedown has recorded a version only for a tag. The next version is then the same
// takedown of the latest paths.
func (l Lineage) IsAside(set string, number int) bool {
	return l.asides[record.Key{Set: set, Number: number}] > 0
}

// Parent returns the number of the version that a version was made from, which is zero for the first.
func (l Lineage) Parent(set string, number int) int {
	switch {
	case l.IsAside(set, number):
		return l.asides[record.Key{Set: set, Number: number}]
	case l.IsAside(set, number-1):
		return number - 2
	}
	return number - 1
}

// Release returns the latest version that a version stems from: itself, unless it stands aside.
func (l Lineage) Release(set string, number int) int {
	for l.IsAside(set, number) {
		number = l.Parent(set, number)
	}
	return number
}
