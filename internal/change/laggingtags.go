package change

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"

	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/ref"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// noteTags names the tags that still grant what the write takes away, although the latest versions
// of their sets do not. A tag counts if its version is of a set that loses, or is made of such a set.
func (r *run) noteTags(ctx context.Context, losers []*plan.Entry) error {
	s := r.tx.Snapshot()
	live, err := s.Catalog(ctx, "", store.Live)
	if err != nil {
		return err
	}
	tags, err := plan.LaggingTags(ctx, s, live)
	if err != nil || len(tags) == 0 {
		return err
	}
	l, err := r.lossesIn(ctx, tags, losers)
	if err != nil {
		return err
	}
	tags = slices.DeleteFunc(tags, func(t plan.LaggingTag) bool { return l.byVersion[load.KeyOf(t.Tagged)] == nil })
	grants, err := plan.LaggingSearch{Requests: l.requests, Needs: l.needs}.Grants(ctx, s, tags)
	r.Notes = append(r.Notes, plan.LaggingNotes(grants, func(tag, example string) string {
		const form = `%s, which this write takes away; "registry diff %s %s" shows what moving the tag would do`
		sets := holdersOf(tag, grants)
		return fmt.Sprintf(form, example, phrase.ShellWord(sets+"@"+tag), phrase.ShellWord(sets))
	})...)
	return err
}

// holdersOf names the sets in which a tag still grants something. For several sets it returns a selection.
// That selection is kept narrow, because a diff shows each selected set that lacks the tag as new.
func holdersOf(tag string, grants []plan.LaggingGrant) string {
	var sets []string
	for _, g := range grants {
		if g.Name == tag {
			sets = append(sets, g.Tagged.Set)
		}
	}
	if len(slices.Compact(slices.Clone(sets))) == 1 {
		return sets[0]
	}
	return ref.Covering(sets)
}

// losses has, for each tagged version, what the write removes from the sets that the version is made of.
type losses struct {
	byVersion map[load.Key][]plan.Compared
	paths     load.Loader
}

func (r *run) lossesIn(ctx context.Context, tags []plan.LaggingTag, losers []*plan.Entry) (losses, error) {
	s := r.tx.Snapshot()
	l := losses{
		byVersion: map[load.Key][]plan.Compared{},
		paths:     func(v store.Version) (*pathset.Set, error) { return load.Packed(ctx, s, v) },
	}
	tagged := map[load.Key]bool{}
	for _, t := range tags {
		tagged[load.KeyOf(t.Tagged)] = true
	}
	_, members, err := readMakeup(ctx, s, slices.Collect(maps.Keys(tagged)))
	if err != nil {
		return l, err
	}
	madeOf := map[string][]load.Key{}
	for key := range tagged {
		for set := range setsIn(key, members) {
			madeOf[set] = append(madeOf[set], key)
		}
	}
	losers = slices.DeleteFunc(losers, func(e *plan.Entry) bool { return madeOf[e.Set] == nil })
	for e, err := range r.Plan.Compare(ctx, losers) {
		if err != nil {
			return l, err
		}
		for _, key := range madeOf[e.Set] {
			if e.Removed.Len() > 0 {
				l.byVersion[key] = append(l.byVersion[key], e)
			}
		}
	}
	return l, nil
}

func (l losses) needs(t plan.LaggingTag) (versions []store.Version) {
	for _, loser := range l.byVersion[load.KeyOf(t.Tagged)] {
		versions = append(versions, loser.After)
	}
	return versions
}

// requests yields requests that a path of a tagged version allows, and that the write takes away.
func (l losses) requests(t plan.LaggingTag, path string) iter.Seq2[string, error] {
	return func(yield func(string, error) bool) {
		p := pattern.Of(path)
		for _, loser := range l.byVersion[load.KeyOf(t.Tagged)] {
			removed, overlaps := p.Overlap(loser.Removed)
			if !overlaps {
				continue
			}
			after, err := l.paths(loser.After)
			if err != nil {
				yield("", err)
				return
			}
			for _, request := range plan.Examples(p, removed) {
				if !after.Allows(request, pathset.NoListing) && !yield(request, nil) {
					return
				}
			}
		}
	}
}
