package store

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
)

func (f *fixture) dated(dates ...string) (versions []Version) {
	for i, date := range dates {
		set, c := model.Set(f.t, fmt.Sprint("/", i)), Commit{Date: must(time.Parse(time.RFC3339, date))}
		if i == 0 {
			versions = append(versions, must(f.Add(ctx, "s", set, c)).Version)
		} else {
			versions = append(versions,
				must(f.Update(ctx, "s", func(*pathset.Set) (*pathset.Set, error) { return set, nil }, c)).Version)
		}
	}
	return versions
}

func TestResolve(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	v := f.dated("2025-01-01T10:00:00Z", "2025-01-31T23:59:59Z", "2025-01-31T23:59:59Z", "2025-02-01T00:00:00Z",
		time.Now().Format(time.RFC3339))
	succeed(t, f.setTag(v[1], "prod", false))
	succeed(t, f.setTag(v[1], "gone", false))
	succeed(t, f.Write(ctx, Commit{}, func(tx *Tx) error { return tx.DeleteTag(ctx, "s", "gone") }))
	for _, s := range f.views() {
		for ref, want := range map[string]int{
			"s": 5, "s@v3": 3, "s@3": 3, "s~": 4, "s~0": 5, "s~4": 1, "s@prod": 2, "s@prod~1": 1,
			"s@" + v[2].ID.String(): 3, "s@" + strings.ToUpper(v[3].ID.String()[:10]): 4,
			"s@2025-01-01": 1, "s@2025-01-31": 3, "s@2025-01-31T23:59:58Z": 1,
			"s@2025-02-01T01:00:00+01:00": 4, "s@yesterday": 4,
			"s@prod@2999-01-01": 2, "s@prod@2999-01-01~1": 1,
		} {
			if got, err := s.Resolve(ctx, ref); err != nil || got.Number != want {
				t.Errorf("%s is v%d (%v), want v%d", ref, got.Number, err, want)
			}
		}
		for _, ref := range []string{
			"t", "s@v0", "s@v6", "s@v6~1", "s~5", "s@gone", "s@2024-12-31", "s@00000000000000ab", "s%", "s@prod@2025-01-31",
		} {
			_, err := s.Resolve(ctx, ref)
			fails(t, err, ErrNotFound, "")
		}
		for _, ref := range []string{
			"", "@v1", "s@", "s~x", "s~-1", "s~1~1", "s@2025-02-30", "s@prod@x", "s@v1@2025-01-31", "s~99999999999999999999",
		} {
			_, err := s.Resolve(ctx, ref)
			fails(t, err, nil, "is not a")
		}
	}
}

func FuzzResolve(f *testing.F) {
	s := must(openBytes(f, newFixture(f).sample().bundle()))
	for _, seed := range []string{"a", "a@v2~1", "a@prod", "a@2025-01-31T12:00:00Z", "a@yesterday", "b@abcd"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, ref string) {
		v, err := s.Resolve(ctx, ref)
		if err == nil && (!strings.HasPrefix(ref, v.Set) || must(s.Resolve(ctx, v.String())) != v) {
			t.Errorf("%q resolves to %s", ref, v)
		}
	})
}
