package change

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/app/load"
	"example.com/registry/internal/app/plan"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// notePins names the composed sets that keep, through a pin or a tag, access that the write
// takes from their member.
func (r *run) notePins(ctx context.Context) error {
	changed := map[string][]*plan.Entry{}
	for _, e := range r.Plan.Entries {
		if !e.IsNew() && e.Before.Root != e.After.Root {
			changed[e.Set] = append(changed[e.Set], e)
		}
	}
	pins, err := r.tx.Snapshot().Pins(ctx, slices.Collect(maps.Keys(changed)))
	if err != nil {
		return err
	}
	var pinned []*plan.Entry
	pinsOn := map[string][]store.Pin{}
	for _, pin := range pins {
		if pinsOn[pin.Set] == nil {
			pinned = append(pinned, changed[pin.Set]...)
		}
		pinsOn[pin.Set] = append(pinsOn[pin.Set], pin)
	}

	var suspects []suspect
	for e, err := range r.Plan.Compared(ctx, pinned) {
		if err != nil {
			return err
		}
		suspects = append(suspects, suspectsOf(e, pinsOn[e.Set])...)
	}
	return r.noteKept(ctx, suspects)
}

// A suspect is a composed set that may keep what a member of it has lost.
type suspect struct {
	user   store.Version
	member store.Member
	loser  plan.Entry
}

func suspectsOf(e plan.Entry, pins []store.Pin) (suspects []suspect) {
	for _, pin := range pins {
		for _, user := range pin.Users {
			if e.Removed.Len() > 0 && pin.Number != e.After.Number && user.Set != e.Set {
				suspects = append(suspects, suspect{user, pin.Member, e})
			}
		}
	}
	return suspects
}

func (r *run) noteKept(ctx context.Context, suspects []suspect) error {
	var keys []load.Key
	for _, s := range suspects {
		keys = append(keys, load.Key{Set: s.member.Set, Number: s.member.Number})
	}
	members, err := load.ReadHeaders(ctx, r.tx.Snapshot(), keys)
	if err != nil {
		return err
	}
	needs := func(s suspect) []store.Version {
		return []store.Version{s.user, members.Get(s.member.Set, s.member.Number), s.loser.After}
	}
	type finding struct{ set, text string }
	packed := func(v store.Version) (*pathset.Set, error) { return load.Packed(ctx, r.tx.Snapshot(), v) }
	examine := func(s suspect, _ load.Loader) (finding, error) {
		request, err := s.kept(members.Get(s.member.Set, s.member.Number), packed)
		if request == "" {
			return finding{}, err
		}
		const format = "what %s loses is still granted through %s, such as %s"
		return finding{s.user.Set, fmt.Sprintf(format, s.loser.Name(), s.member.Ref, request)}, err
	}

	var notes sharedNotes
	for f, err := range load.Map(ctx, r.tx.Snapshot(), suspects, needs, examine) {
		if err != nil {
			return err
		}
		if f.set != "" {
			notes.add(f.set, f.text)
		}
	}
	r.Notes = append(r.Notes, notes.lines()...) // all of them, since each is a revocation that falls short
	return nil
}

// kept returns a request that the loser no longer allows, and that the user allows through a
// version of it, or "".
func (s suspect) kept(member store.Version, paths load.Loader) (string, error) {
	own, errOwn := paths(s.user)
	pinned, errPinned := paths(member)
	after, errAfter := paths(s.loser.After)
	if err := cmp.Or(errOwn, errPinned, errAfter); err != nil {
		return "", err
	}
	for path := range pinned.Minus(after).All() {
		p := pattern.Of(path)
		removed, overlaps := p.Overlap(s.loser.Removed)
		if !overlaps {
			continue
		}
		request := p.Example(removed, "$") // which only wildcards match
		if own.Allows(request, pathset.NoListing) && !after.Allows(request, pathset.NoListing) {
			return p.Example(removed, "any"), nil
		}
	}
	return "", nil
}
