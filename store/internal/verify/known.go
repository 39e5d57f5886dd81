package verify

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/hint"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// A Join is where an arrival meets the set of its name here: the last version that
// both have, if they have not diverged.
type Join struct {
	Ours   record.Set // its Head is zero if there is none
	Number int
	Agrees bool // both sides have the same id there, and so the same history up to it
}

// Joins returns the Join of each arrival.
func Joins(ctx context.Context, theirs, ours *view.View, arrivals []Arrival) ([]Join, error) {
	here := make([]string, len(arrivals))
	for i, a := range arrivals {
		here[i] = a.Here
	}
	sets, err := ours.LookUp(ctx, here...)
	if err != nil {
		return nil, err
	}
	joins := make([]Join, len(arrivals))
	var theirKeys, ourKeys []record.Key
	for i, a := range arrivals {
		joins[i] = Join{Ours: sets[i], Number: max(0, min(a.Head, sets[i].Head))}
		theirKeys = append(theirKeys, record.Key{Set: a.Name, Number: joins[i].Number})
		ourKeys = append(ourKeys, record.Key{Set: a.Here, Number: joins[i].Number})
	}
	theirEnds, err := theirs.Versions(ctx, theirKeys...)
	if err != nil {
		return nil, err
	}
	ourEnds, err := ours.Versions(ctx, ourKeys...)
	if err != nil {
		return nil, err
	}
	for i := range joins {
		joins[i].Agrees = theirEnds[i].ID == ourEnds[i].ID
	}
	return joins, ours.FetchMarks(ctx, sets...)
}

// KnownHistory returns how much of each of the source's sets is here already. It leaves out
// those that have nothing in common with ours, or that come under two names.
func KnownHistory(ctx context.Context, theirs, ours *view.View, arrivals []Arrival) (map[string]Known, error) {
	joins, err := Joins(ctx, theirs, ours, arrivals)
	if err != nil {
		return nil, err
	}
	known := map[string]Known{}
	for i, join := range joins {
		name := arrivals[i].Name
		if isRepeat := i > 0 && arrivals[i-1].Name == name; isRepeat || !join.Agrees || join.Number == 0 {
			delete(known, name)
			continue
		}
		marks, err := ours.Marks(ctx, join.Ours)
		if err != nil {
			return nil, err
		}
		known[name] = Known{Versions: join.Number, Marks: make(map[pathset.Hash]bool, len(marks))}
		for _, m := range marks {
			known[name].Marks[m.ID] = true
		}
	}
	return known, nil
}

// CheckAssumed fails unless the source's headers of the known versions that its verification
// has built on are the same here.
func CheckAssumed(ctx context.Context, theirs, ours *view.View, arrivals []Arrival, keys []record.Key) error {
	here := map[string]string{}
	for _, a := range arrivals {
		here[a.Name] = a.Here
	}
	ourKeys := make([]record.Key, len(keys))
	for i, key := range keys {
		ourKeys[i] = record.Key{Set: here[key.Set], Number: key.Number}
	}
	theirVersions, err := theirs.Versions(ctx, keys...)
	if err != nil {
		return err
	}
	ourVersions, err := ours.Versions(ctx, ourKeys...)
	if err != nil {
		return err
	}
	for i, their := range theirVersions {
		our := *ourVersions[i]
		our.Set = their.Set
		if our != *their {
			return record.Damaged("%s differs from the copy here, though a later id is the same", their)
		}
	}
	return nil
}

// Divergence returns the error for an arrival whose Join does not agree.
func Divergence(ctx context.Context, theirs, ours *view.View, a Arrival, join Join) error {
	theirVersions, err := theirs.Span(ctx, a.Name, 1, join.Number)
	if err != nil {
		return err
	}
	ourVersions, err := ours.Span(ctx, a.Here, 1, join.Number)
	if err != nil {
		return err
	}
	for i, v := range slices.Backward(ourVersions) {
		if v.ID == theirVersions[i].ID {
			return a.diverged("the histories of %s have diverged: the last common version is v%d (%.12s)",
				a.Here, v.Number, v.ID)
		}
	}
	return a.diverged("the histories of %s have diverged: they have no version in common", a.Here)
}

func (a Arrival) diverged(format string, args ...any) error {
	return hint.For(fmt.Errorf("%w: %w", record.ErrConflict, fmt.Errorf(format, args...)), hint.Diverged, a.Name)
}

// CompareMarks returns the marks to copy, and the tags that have moved further here.
func (a Arrival) CompareMarks(theirs, ours []record.Mark, join Join) (missing []record.Mark, ahead []string, _ error) {
	if len(ours) == 0 {
		return theirs, nil, nil
	}
	theirChains, ourChains := record.ByTag(theirs), record.ByTag(ours)
	for _, tag := range slices.Sorted(maps.Keys(theirChains)) {
		shared := min(len(ourChains[tag]), len(theirChains[tag]))
		if shared > 0 && ourChains[tag][shared-1].ID != theirChains[tag][shared-1].ID {
			what := "the tag " + tag
			if tag == record.RetiredTag {
				what = "the retirement"
			}
			return nil, nil, a.diverged("%s of %s has diverged: both sides changed it; the last common version is v%d",
				what, a.Here, join.Number)
		}
		missing = append(missing, theirChains[tag][shared:]...)
	}
	for _, tag := range slices.Sorted(maps.Keys(ourChains)) {
		if len(ourChains[tag]) > len(theirChains[tag]) {
			ahead = append(ahead, tag)
		}
	}
	return missing, ahead, nil
}
