package store

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.com/registry/internal/base/hint"
	"example.com/registry/store/internal/record"
)

// Resolve returns the version that ref names:
//
//	NAME                      the latest
//	NAME@v3, NAME@3           by number
//	NAME@prod                 by tag
//	NAME@9f2c41d7             by the start of its id
//	NAME@2025-01-31           as it stood at the end of that day, UTC
//	NAME@2025-01-31T12:00:00Z as it stood then
//	NAME@yesterday
//
// Each may end in ~N, for N versions earlier.
func (s *Store) Resolve(ctx context.Context, ref string) (Version, error) {
	name, selector, back, err := parseRef(ref)
	if err != nil {
		return Version{}, err
	}
	set, err := s.set(ctx, name)
	if err != nil {
		return Version{}, err
	}
	number, err := s.selectNumber(ctx, set, selector)
	if err != nil {
		return Version{}, err
	}
	if number-back < 1 || number > set.Head {
		return Version{}, hint.Add(notFoundf("no version %s", ref), "%s has v1 to v%d", name, set.Head)
	}
	return s.version(ctx, name, number-back)
}

func parseRef(ref string) (name, selector string, back int, err error) {
	rest, steps, relative := strings.Cut(ref, "~")
	name, selector, selected := strings.Cut(rest, "@")
	if relative {
		back, err = strconv.Atoi(cmp.Or(steps, "1"))
	}
	if err != nil || steps != "" && !only(steps, digits) || name == "" || selected && selector == "" {
		return "", "", 0, hint.Add(notFoundf("%q is not a reference", ref), "write NAME, NAME@v3, NAME@TAG, NAME@ID, NAME@2025-01-31 or NAME~2")
	}
	return name, selector, back, nil
}

func (r reader) selectNumber(ctx context.Context, set record.Set, selector string) (int, error) {
	if selector == "" {
		return set.Head, nil
	}
	if n, ok := parseNumber(selector); ok {
		return n, nil
	}
	if t, ok := parseTime(selector, time.Now()); ok {
		return r.numberAt(ctx, set, t)
	}
	if looksLikeDate(selector) {
		return 0, hint.Add(notFoundf("%q is not a date", selector), "write 2025-01-31 or 2025-01-31T12:00:00Z")
	}
	if isIDPrefix(selector) {
		return r.numberByID(ctx, set, strings.ToLower(selector))
	}
	marks, err := r.src.Marks(ctx, set)
	if err != nil {
		return 0, err
	}
	tags := currentTags(marks)
	if tags[selector] == 0 {
		return 0, noTag(set.Name, selector, tags)
	}
	return tags[selector], nil
}

func noTag(set, tag string, tags map[string]int) error {
	return suggest(notFoundf("%s has no tag %q", set, tag), tag, slices.Sorted(maps.Keys(tags)),
		"its tags are", "it has no tags; 'registry log "+set+"' lists its versions")
}

// numberAt returns the last version dated t or earlier. Dates never go back, so
// it can bisect.
func (r reader) numberAt(ctx context.Context, set record.Set, t time.Time) (int, error) {
	var v Version
	var err error
	found, above := 0, set.Head+1
	for found+1 < above {
		if v, err = r.version(ctx, set.Name, (found+above)/2); err != nil {
			return 0, err
		}
		if v.Date.After(t) {
			above = v.Number
		} else {
			found = v.Number
		}
	}
	if found == 0 {
		return 0, hint.Add(notFoundf("%s had no version yet at %s", set.Name, t.Format(time.RFC3339)), "its first is dated %s", v.Date.Format(time.RFC3339))
	}
	return found, nil
}

func (r reader) numberByID(ctx context.Context, set record.Set, prefix string) (number int, _ error) {
	for page, err := range r.pages(ctx, set.Name, set.Head) {
		if err != nil {
			return 0, err
		}
		for _, v := range page {
			if !strings.HasPrefix(v.ID.String(), prefix) {
				continue
			}
			if number != 0 {
				return 0, hint.Add(fmt.Errorf("the ids of both v%d and v%d start with %s", v.Number, number, prefix), "give more of the id")
			}
			number = v.Number
		}
	}
	if number == 0 {
		return 0, hint.Add(notFoundf("%s has no version whose id starts with %s", set.Name, prefix), "'registry log %s' lists the ids", set.Name)
	}
	return number, nil
}
