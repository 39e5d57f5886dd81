package change

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// notePins names the composed sets and the tags that keep access which the write takes away.
func (r *run) notePins(ctx context.Context) error {
	losers := slices.DeleteFunc(slices.Clone(r.Plan.Entries), func(e *plan.Entry) bool { return !r.Plan.MayLose(e) })
	if len(losers) == 0 {
		return nil
	}
	if err := r.noteHolders(ctx, slices.Clone(losers)); err != nil {
		return err
	}
	return r.noteTags(ctx, losers)
}

// noteHolders names the composed sets that keep, through a pin or a tag, access that the write
// takes from a set in it.
func (r *run) noteHolders(ctx context.Context, losers []*plan.Entry) error {
	s := r.tx.Snapshot()
	var names []string
	for _, e := range losers {
		names = append(names, e.Set)
	}
	pins, err := s.Pins(ctx, names)
	if err != nil || pins == nil {
		return err
	}
	pinned, err := readPinned(ctx, s, pins)
	if err != nil {
		return err
	}

	var suspects []suspect
	losers = slices.DeleteFunc(losers, func(e *plan.Entry) bool { return pinned.pinsWith[e.Set] == nil })
	for e, err := range r.Plan.Compare(ctx, losers) {
		if err != nil {
			return err
		}
		for _, pin := range pinned.pinsWith[e.Set] {
			if member := pinned.Get(pin.Set, pin.Number); e.Removed.Len() > 0 && member != e.After {
				suspects = append(suspects, suspect{pin, member, e})
			}
		}
	}
	return r.noteKept(ctx, suspects)
}

// pinnedVersions are the versions that pins name, and every version that these are composed of.
type pinnedVersions struct {
	load.Headers
	pinsWith map[string][]store.Pin // by each set that has a version in them
}

func readPinned(ctx context.Context, s *store.Store, pins []store.Pin) (pinnedVersions, error) {
	keys := make([]load.Key, len(pins))
	for i, pin := range pins {
		keys[i] = load.Key{Set: pin.Set, Number: pin.Number}
	}
	headers, members, err := readMakeup(ctx, s, keys)
	p := pinnedVersions{headers, map[string][]store.Pin{}}
	for i, pin := range pins {
		for set := range setsIn(keys[i], members) {
			p.pinsWith[set] = append(p.pinsWith[set], pin)
		}
	}
	return p, err
}

// readMakeup returns the headers and the members of some versions, and of all that the versions
// are made of. It reads a level of members at a time.
func readMakeup(ctx context.Context, s *store.Store, level []load.Key) (load.Headers, map[load.Key][]load.Key, error) {
	all, members := load.Headers{}, map[load.Key][]load.Key{}
	for len(level) > 0 {
		headers, err := load.ReadHeaders(ctx, s, level)
		if err != nil {
			return nil, nil, err
		}
		recipes, err := load.Recipes(ctx, s, headers.List())
		if err != nil {
			return nil, nil, err
		}
		maps.Copy(all, headers)
		level = nil
		for key, recipe := range recipes {
			members[key] = load.MembersOf(recipe)
			level = append(level, members[key]...)
		}
	}
	return all, members, nil
}

// setsIn returns the set of a version, and the sets of all its direct and indirect members.
func setsIn(version load.Key, members map[load.Key][]load.Key) map[string]bool {
	sets, isSeen := map[string]bool{}, map[load.Key]bool{}
	for queue := []load.Key{version}; len(queue) > 0; queue = queue[1:] {
		if key := queue[0]; !isSeen[key] {
			isSeen[key], sets[key.Set] = true, true
			queue = append(queue, members[key]...)
		}
	}
	return sets
}

// A suspect is a pin that may keep what a set or a tag loses.
type suspect struct {
	store.Pin
	member store.Version
	loser  plan.Compared
}

func (s suspect) versions() []store.Version {
	return append([]store.Version{s.loser.After, s.member, s.Holder}, s.Followers...)
}

func (r *run) noteKept(ctx context.Context, suspects []suspect) error {
	s := r.tx.Snapshot()
	packed := func(v store.Version) (*pathset.Set, error) { return load.Packed(ctx, s, v) }
	examine := func(s suspect, _ load.Loader) (keepers, error) { return s.examine(packed) }
	var notes sharedNotes
	for k, err := range load.Map(ctx, s, suspects, suspect.versions, examine) {
		if err != nil {
			return err
		}
		for _, set := range k.sets {
			notes.add(set, k.text)
		}
	}
	r.Notes = append(r.Notes, notes.lines()...) // all of them, since each is a removal that falls short
	return nil
}

// keepers are the sets that still allow a request, and the note on that.
type keepers struct {
	sets []string
	text string
}

func (s suspect) examine(paths load.Loader) (k keepers, _ error) {
	request, err := s.kept(paths)
	if request == "" {
		return k, err
	}
	k.sets = []string{s.Holder.Set}
	k.text = fmt.Sprintf("what %s loses is still granted through %s, such as %s", s.loser.Name(), s.Ref, request)
	for _, follower := range s.Followers {
		own, err := paths(follower)
		if err != nil {
			return k, err
		}
		if own.Allows(request, pathset.NoListing) {
			k.sets = append(k.sets, follower.Set)
		}
	}
	return k, nil
}

// kept returns a request that the loser no longer allows, and that the holder allows through the pin, or "".
func (s suspect) kept(paths load.Loader) (string, error) {
	own, errOwn := paths(s.Holder)
	pinned, errPinned := paths(s.member)
	after, errAfter := paths(s.loser.After)
	if err := cmp.Or(errOwn, errPinned, errAfter); err != nil {
		return "", err
	}
	for path := range pinned.All() {
		p := pattern.Of(path)
		removed, overlaps := p.Overlap(s.loser.Removed)
		if !overlaps {
			continue
		}
		for _, filler := range []string{"any", "$any"} { // only wildcards match the second
			request := p.Example(removed, filler)
			if own.Allows(request, pathset.NoListing) && !after.Allows(request, pathset.NoListing) {
				return request, nil
			}
		}
	}
	return "", nil
}
