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
//	NAME@prod@2025-01-31      where the tag pointed then
//
// Each may end in ~N, for N versions earlier.
func (s *Store) Resolve(ctx context.Context, ref string) (Version, error) { return s.resolve(ctx, ref) }

func (r reader) resolve(ctx context.Context, text string) (Version, error) {
	ref, err := parseRef(text)
	if err != nil {
		return Version{}, err
	}
	set, err := r.set(ctx, ref.name)
	if err != nil {
		return Version{}, err
	}
	return r.resolveIn(ctx, set, ref)
}

func (r reader) resolveIn(ctx context.Context, set record.Set, ref reference) (Version, error) {
	number, err := r.selectNumber(ctx, set, ref)
	if err != nil {
		return Version{}, err
	}
	if number-ref.back < 1 || number > set.Head {
		return Version{}, hint.Add(notFoundf("no version %s", ref.text), "%s has v1 to v%d", set.Name, set.Head)
	}
	return r.version(ctx, set.Name, number-ref.back)
}

// A reference is NAME[@SELECTOR[@DATE]][~BACK].
type reference struct {
	text           string
	name, selector string
	dated          bool // a date is given, after the name or after a tag
	when           time.Time
	back           int
}

func parseRef(text string) (reference, error) {
	rest, steps, isRelative := strings.Cut(text, "~")
	parts := strings.Split(rest, "@")
	ref := reference{text: text, name: parts[0]}
	wellFormed := len(parts) <= 3 && !slices.Contains(parts, "")
	if isRelative {
		back, err := strconv.Atoi(cmp.Or(steps, "1"))
		ref.back = back
		wellFormed = wellFormed && err == nil && strings.Trim(steps, digits) == ""
	}
	if len(parts) == 3 {
		wellFormed = wellFormed && checkTag(parts[1]) == nil
	}
	if !wellFormed {
		return reference{}, hint.Add(notFoundf("%q is not a reference", text),
			"write NAME, NAME@v3, NAME@TAG, NAME@ID, NAME@2025-01-31, NAME@TAG@2025-01-31 or NAME~2")
	}
	if len(parts) == 1 {
		return ref, nil
	}
	last := parts[len(parts)-1]
	when, isTime := parseTime(last, time.Now())
	if !isTime && (len(parts) == 3 || looksLikeDate(last)) {
		return reference{}, hint.Add(notFoundf("%q is not a date", last), "write 2025-01-31 or 2025-01-31T12:00:00Z")
	}
	ref.when, ref.dated = when, isTime
	if !isTime || len(parts) == 3 {
		ref.selector = parts[1]
	}
	return ref, nil
}

func (r reader) selectNumber(ctx context.Context, set record.Set, ref reference) (int, error) {
	number, isNumber := parseNumber(ref.selector)
	switch {
	case ref.selector == "" && ref.dated:
		return r.numberAt(ctx, set, ref.when)
	case ref.selector == "":
		return set.Head, nil
	case isNumber:
		return number, nil
	case isIDPrefix(ref.selector):
		return r.numberByID(ctx, set, strings.ToLower(ref.selector))
	}
	return r.numberByTag(ctx, set, ref)
}

func (r reader) numberByTag(ctx context.Context, set record.Set, ref reference) (int, error) {
	marks, err := r.src.Marks(ctx, set)
	if err != nil {
		return 0, err
	}
	tag, number := ref.selector, 0
	for _, m := range marks {
		if m.Tag == tag && (!ref.dated || !m.Recorded.After(ref.when)) {
			number = m.Version
		}
	}
	switch {
	case number > 0:
		return number, nil
	case ref.dated:
		err := notFoundf("%s had no tag %q at %s", set.Name, tag, ref.when.Format(time.RFC3339))
		return 0, hint.Add(err, "'registry tag %s' lists every move, with its time", set.Name)
	}
	return 0, noTag(set.Name, tag, currentTags(marks))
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
		err := notFoundf("%s had no version yet at %s", set.Name, t.Format(time.RFC3339))
		return 0, hint.Add(err, "its first is dated %s", v.Date.Format(time.RFC3339))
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
				err := fmt.Errorf("the ids of both v%d and v%d start with %s", v.Number, number, prefix)
				return 0, hint.Add(err, "give more of the id")
			}
			number = v.Number
		}
	}
	if number == 0 {
		err := notFoundf("%s has no version whose id starts with %s", set.Name, prefix)
		return 0, hint.Add(err, "'registry log %s' lists the ids", set.Name)
	}
	return number, nil
}
