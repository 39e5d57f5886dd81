package view

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/store/internal/record"
)

// FetchSpans reads those versions of the spans that are yet unread.
func (v *View) FetchSpans(ctx context.Context, spans ...record.Span) error {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	return v.fetchSpans(ctx, spans)
}

func (v *View) fetchSpans(ctx context.Context, spans []record.Span) error {
	has := func(set string, number int) bool { return v.versions[record.Key{Set: set, Number: number}] != nil }
	var unread []record.Span
	asked := map[record.Span]bool{}
	for _, s := range spans {
		s.First = max(s.First, 1)
		for s.First <= s.Last && has(s.Set, s.First) {
			s.First++
		}
		for s.First <= s.Last && has(s.Set, s.Last) {
			s.Last--
		}
		if s.First <= s.Last && !asked[s] {
			asked[s] = true
			unread = append(unread, s)
		}
	}
	if unread == nil {
		return nil
	}
	err := v.src.Versions(ctx, unread, func(found record.Version) {
		if v.pins.admitHeader(found) {
			v.versions[found.Key()] = &found
		}
	})
	return cmp.Or(err, v.pins.broken)
}

// FetchHistories reads all versions and marks of the sets.
func (v *View) FetchHistories(ctx context.Context, sets ...record.Set) error {
	if err := v.FetchSpans(ctx, historiesOf(sets)...); err != nil {
		return err
	}
	return v.FetchMarks(ctx, sets...)
}

// Span returns a set's versions from first to last, which must exist.
func (v *View) Span(ctx context.Context, set string, first, last int) ([]record.Version, error) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	if err := v.fetchSpans(ctx, []record.Span{{Set: set, First: first, Last: last}}); err != nil {
		return nil, err
	}
	versions := make([]record.Version, 0, max(0, min(last-first+1, len(v.versions)))) // a damaged row may count any number
	for number := first; number <= last; number++ {
		found := v.versions[record.Key{Set: set, Number: number}]
		if found == nil {
			return nil, record.Damaged("%s@v%d is missing", set, number)
		}
		versions = append(versions, *found)
	}
	return versions, nil
}

// Spans is like Span, but reads several in one batch, and returns their versions end to end.
func (v *View) Spans(ctx context.Context, spans ...record.Span) ([]record.Version, error) {
	if err := v.FetchSpans(ctx, spans...); err != nil {
		return nil, err
	}
	var all []record.Version
	for _, span := range spans {
		versions, err := v.Span(ctx, span.Set, span.First, span.Last)
		if err != nil {
			return nil, err
		}
		all = append(all, versions...)
	}
	return all, nil
}

// zeroVersion is the version before a set's first.
var zeroVersion record.Version

// Versions returns the versions with the given keys, which must exist. For the
// number zero it gives the zero Version. They are shared, and so read-only.
func (v *View) Versions(ctx context.Context, keys ...record.Key) ([]*record.Version, error) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	versions := make([]*record.Version, len(keys))
	var unread []record.Span
	for i, key := range keys {
		versions[i] = v.versions[key]
		if key.Number == 0 {
			versions[i] = &zeroVersion
		} else if versions[i] == nil {
			unread = append(unread, record.Span{Set: key.Set, First: key.Number, Last: key.Number})
		}
	}
	if unread == nil {
		return versions, nil
	}
	if err := v.fetchSpans(ctx, unread); err != nil {
		return nil, err
	}
	for i, key := range keys {
		if versions[i] = cmp.Or(versions[i], v.versions[key]); versions[i] == nil {
			return nil, record.Damaged("%s@v%d is missing", key.Set, key.Number)
		}
	}
	return versions, nil
}

// Version is like Versions, for one.
func (v *View) Version(ctx context.Context, set string, number int) (record.Version, error) {
	versions, err := v.Versions(ctx, record.Key{Set: set, Number: number})
	if err != nil {
		return record.Version{}, err
	}
	return *versions[0], nil
}

// Heads returns the latest version of each set.
func (v *View) Heads(ctx context.Context, sets ...record.Set) ([]*record.Version, error) {
	keys := make([]record.Key, len(sets))
	for i, set := range sets {
		keys[i] = record.Key{Set: set.Name, Number: set.Head}
	}
	return v.Versions(ctx, keys...)
}

// FetchMarks reads the marks of the sets, whose rows must be the view's.
func (v *View) FetchMarks(ctx context.Context, sets ...record.Set) error {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	return v.fetchMarks(ctx, sets)
}

func (v *View) fetchMarks(ctx context.Context, sets []record.Set) error {
	var unread []record.Set
	found := map[string][]record.Mark{}
	for _, set := range sets {
		_, isRead := v.marks[set.Name]
		_, isAsked := found[set.Name]
		if !isRead && !isAsked && set.Marks != 0 {
			unread = append(unread, set)
			found[set.Name] = make([]record.Mark, 0, max(0, min(set.Marks, 1024)))
		}
	}
	if unread == nil {
		return nil
	}
	err := v.src.Marks(ctx, unread, func(set string, m record.Mark) { found[set] = append(found[set], m) })
	if err == nil {
		maps.Copy(v.marks, found)
	}
	return err
}

// Marks returns a set's marks. Those of one tag come oldest first.
func (v *View) Marks(ctx context.Context, set record.Set) ([]record.Mark, error) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	err := v.fetchMarks(ctx, []record.Set{set})
	return slices.Clip(v.marks[set.Name]), err
}

// MarksBySet is like Marks, but reads those of several sets in one batch, and returns them by name.
func (v *View) MarksBySet(ctx context.Context, sets ...record.Set) (map[string][]record.Mark, error) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	if err := v.fetchMarks(ctx, sets); err != nil {
		return nil, err
	}
	marks := make(map[string][]record.Mark, len(sets))
	for _, set := range sets {
		marks[set.Name] = slices.Clip(v.marks[set.Name])
	}
	return marks, nil
}

// History returns all of a set's headers and marks, but not its builds.
func (v *View) History(ctx context.Context, set record.Set) (h record.History, err error) {
	h.Set = set
	if h.Versions, err = v.Span(ctx, set.Name, 1, set.Head); err != nil {
		return h, fmt.Errorf("set %s: %w", set.Name, err)
	}
	if h.MarkList, err = v.Marks(ctx, set); err != nil {
		return h, fmt.Errorf("the tags of %s: %w", set.Name, err)
	}
	return h, nil
}

// FetchBuilds reads how those of the versions that are composed were made.
func (v *View) FetchBuilds(ctx context.Context, versions ...*record.Version) error {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	return v.fetchBuilds(ctx, versions)
}

func (v *View) fetchBuilds(ctx context.Context, versions []*record.Version) error {
	var unread []record.Version
	for _, version := range versions {
		if _, isRead := v.builds[version.Key()]; !isRead && version.Composed() {
			unread = append(unread, *version)
		}
	}
	if unread == nil {
		return nil
	}
	err := v.src.Builds(ctx, unread, func(key record.Key, build record.Build) {
		if v.pins.admitBuild(key, build) {
			v.builds[key] = build
		}
	})
	return cmp.Or(err, v.pins.broken)
}

// Build returns how a version was made, which for a plain one is the zero Build.
func (v *View) Build(ctx context.Context, version record.Version) (record.Build, error) {
	if !version.Composed() {
		return record.Build{}, nil
	}
	v.mutex.Lock()
	defer v.mutex.Unlock()
	if err := v.fetchBuilds(ctx, []*record.Version{&version}); err != nil {
		return record.Build{}, err
	}
	build, isRead := v.builds[version.Key()]
	if !isRead {
		return build, record.Damaged("the recipe of %s is missing, or does not match its digest", version)
	}
	return build, nil
}

// Recipes returns the recipe of each composed set that is not retired, by name.
func (v *View) Recipes(ctx context.Context) (map[string]string, error) {
	sets, err := v.Sets(ctx)
	if err != nil {
		return nil, err
	}
	sets = slices.DeleteFunc(sets, func(set record.Set) bool { return set.Retired })
	heads, err := v.Heads(ctx, sets...)
	if err != nil {
		return nil, err
	}
	if err := v.FetchBuilds(ctx, heads...); err != nil {
		return nil, err
	}
	recipes := map[string]string{}
	for _, head := range heads {
		build, err := v.Build(ctx, *head)
		if err != nil {
			return nil, err
		}
		if head.Composed() {
			recipes[head.Set] = build.Recipe
		}
	}
	return recipes, nil
}
