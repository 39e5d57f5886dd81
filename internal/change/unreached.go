package change

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"

	"example.com/registry/internal/grants"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/ref"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// This file names the holders that a write does not reach. A change gets to the customers of a tag only once
// the tag moves, and to those of a composed set only if no other member has the same paths.

// An unreached holder answers a request otherwise than a set that the write has changed.
type unreached struct {
	grants.Holder
	request string
}

// A shift is the paths that one set or tag loses, or else gains.
type shift struct {
	*plan.Entry
	paths *pathset.Set
}

func (r *run) noteUnreached(ctx context.Context) error {
	keeping, err := r.keepers(ctx)
	if err != nil {
		return err
	}
	waiting, err := r.waitingTags(ctx)
	if err != nil {
		return err
	}
	r.Notes = slices.Concat(r.Notes,
		notesByTag(keeping, "still grants", "still grant", ", which this write takes away"),
		notesByTag(waiting, "still denies", "still deny", ", which this write grants"),
		notesByTag(r.reopening, "now grants", "now grant", ", which the latest version no longer does"))
	return nil
}

// keepers returns the holders that are made of a set, and still grant what the write takes from that set.
func (r *run) keepers(ctx context.Context) (found []unreached, _ error) {
	s := r.tx.Snapshot()
	losers := slices.DeleteFunc(slices.Clone(r.Plan.Entries), func(e *plan.Entry) bool { return !r.Plan.MayLose(e) })
	if len(losers) == 0 {
		return nil, nil
	}
	holders, err := r.possibleKeepers(ctx, losers)
	if err != nil || len(holders) == 0 {
		return nil, err
	}
	losses, region, err := r.shifts(ctx, losers, func(d *plan.Delta) *pathset.Set { return d.Removed })
	if err != nil || region.Len() == 0 {
		return nil, err
	}

	var suspects []grants.Grant
	holders, everyone := nil, holders
	for g, err := range grants.Who(ctx, s, everyone, region) {
		if err != nil {
			return nil, err
		}
		if pattern.FirstDenied(keptBy(g, region)) != "" {
			suspects, holders = append(suspects, g), append(holders, g.Holder)
		}
	}
	makeup, err := grants.ReadMakeup(ctx, s, holders)
	if err != nil {
		return nil, err
	}
	after := map[pathset.Hash]*pathset.Set{} // of the losers, by their roots
	for _, g := range suspects {
		request, err := r.firstKept(ctx, g, losses.in(makeup.VersionsIn(g.Holder), g.Holder), after)
		if err != nil {
			return nil, err
		}
		if request != "" {
			found = append(found, unreached{g.Holder, request})
		}
	}
	return found, nil
}

// possibleKeepers returns the lagging tags and the composed sets that may be made of some losers. If the losers are
// members of nothing, as customers are, those are only their own tags.
func (r *run) possibleKeepers(ctx context.Context, losers []*plan.Entry) ([]grants.Holder, error) {
	s, sets := r.tx.Snapshot(), map[string]bool{}
	for _, e := range losers {
		sets[e.Set] = true
	}
	hasUsers, err := r.tx.AnyWasMember(ctx, slices.Collect(maps.Keys(sets)))
	if err != nil {
		return nil, err
	}
	if !hasUsers {
		own, err := grants.HoldersOf(ctx, s, sets)
		return slices.DeleteFunc(own, func(h grants.Holder) bool { return !h.Lags() }), err
	}
	live, err := s.Catalog(ctx, "", store.Live)
	if err != nil {
		return nil, err
	}
	holders, err := grants.Holders(ctx, s, live)
	isPlainOrCurrent := func(h grants.Holder) bool { return !h.Lags() && (h.Tag != "" || !h.Composed()) }
	return slices.DeleteFunc(holders, isPlainOrCurrent), err
}

// keptBy yields the requests within some paths that a holder allows. For a tag, it leaves out those that the
// latest version allows too, since moving the tag would not end them.
func keptBy(g grants.Grant, within *pathset.Set) iter.Seq[string] {
	if g.Tag == "" {
		return pattern.Shared(within, g.Paths)
	}
	return g.Beyond(within)
}

// firstKept returns a request that one of the losses ends and that the holder keeps, or "".
func (r *run) firstKept(
	ctx context.Context, g grants.Grant, losses []shift, after map[pathset.Hash]*pathset.Set,
) (_ string, err error) {
	for _, loss := range losses {
		if pattern.FirstDenied(keptBy(g, loss.paths)) == "" {
			continue
		}
		if after[loss.After.Root] == nil {
			if after[loss.After.Root], err = load.Packed(ctx, r.tx.Snapshot(), loss.After); err != nil {
				return "", err
			}
		}
		if request := pattern.FirstDenied(keptBy(g, loss.paths), after[loss.After.Root]); request != "" {
			return request, nil
		}
	}
	return "", nil
}

// waitingTags returns the tags that deny what the write adds to their own sets.
func (r *run) waitingTags(ctx context.Context) (found []unreached, _ error) {
	s := r.tx.Snapshot()
	changed := map[string]bool{}
	for _, e := range r.Plan.Entries {
		if e.Tag == "" && e.Old > 0 && !e.IsGone() && e.Before.Root != e.After.Root {
			changed[e.Set] = true
		}
	}
	if len(changed) == 0 {
		return nil, nil
	}
	tags, err := grants.HoldersOf(ctx, s, changed)
	tags = slices.DeleteFunc(tags, func(h grants.Holder) bool { return !h.Lags() })
	if err != nil || len(tags) == 0 {
		return nil, err
	}
	isTagged := map[string]bool{}
	for _, t := range tags {
		isTagged[t.Set] = true
	}
	isOther := func(e *plan.Entry) bool { return e.Tag != "" || !isTagged[e.Set] }
	gainers := slices.DeleteFunc(slices.Clone(r.Plan.Entries), isOther)
	gains, region, err := r.shifts(ctx, gainers, func(d *plan.Delta) *pathset.Set { return d.Added })
	if err != nil {
		return nil, err
	}
	tags = slices.DeleteFunc(tags, func(t grants.Holder) bool { return gains[t.Set] == nil })
	for g, err := range grants.Who(ctx, s, tags, region) {
		if err != nil {
			return nil, err
		}
		if request := pattern.FirstDenied(g.Behind(gains[g.Set][0].paths)); request != "" {
			found = append(found, unreached{g.Holder, request})
		}
	}
	return found, nil
}

// reopeningTags returns the tags that gain what the latest versions of their sets deny. A tag gains by a move,
// and by coming back with its set.
func (r *run) reopeningTags(ctx context.Context) (found []unreached, _ error) {
	s := r.tx.Snapshot()
	sets, entries := map[string]bool{}, map[string]*plan.Entry{}
	for _, e := range r.Plan.Entries {
		if e.Tag != "" && !e.IsGone() && e.Before.Root != e.After.Root {
			sets[e.Set], entries[e.Name()] = true, e
		}
	}
	if len(sets) == 0 {
		return nil, nil
	}
	tags, err := grants.HoldersOf(ctx, s, sets)
	tags = slices.DeleteFunc(tags, func(h grants.Holder) bool { return !h.Lags() || entries[h.Name()] == nil })
	if err != nil || len(tags) == 0 {
		return nil, err
	}
	var gainers []*plan.Entry
	for _, t := range tags {
		gainers = append(gainers, entries[t.Name()])
	}
	gains, region, err := r.shifts(ctx, gainers, func(d *plan.Delta) *pathset.Set { return d.Added })
	if err != nil {
		return nil, err
	}
	for g, err := range grants.Who(ctx, s, tags, region) {
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(gains[g.Set], func(gain shift) bool { return gain.Tag == g.Tag }); i >= 0 {
			if request := pattern.FirstDenied(g.Beyond(gains[g.Set][i].paths)); request != "" {
				found = append(found, unreached{g.Holder, request})
			}
		}
	}
	return found, nil
}

// shiftsBySet has the shifts of each set and of its tags.
type shiftsBySet map[string][]shift

// shifts returns one side of the deltas of some entries, and the union of those sides.
func (r *run) shifts(
	ctx context.Context, entries []*plan.Entry, side func(*plan.Delta) *pathset.Set,
) (shiftsBySet, *pathset.Set, error) {
	bySet, distinct := shiftsBySet{}, map[pathset.Hash]*pathset.Set{}
	for e, err := range r.Plan.Compare(ctx, entries) {
		if err != nil {
			return nil, nil, err
		}
		if paths := side(e.Delta); paths.Len() > 0 {
			distinct[paths.Hash()] = cmp.Or(distinct[paths.Hash()], paths)
			bySet[e.Set] = append(bySet[e.Set], shift{e.Entry, distinct[paths.Hash()]})
		}
	}
	region, err := pathset.Union(slices.Collect(maps.Values(distinct))...)
	return bySet, region, err
}

// in returns the shifts of the sets that a holder is made of. A latest version is no keeper of what its own tag loses.
func (s shiftsBySet) in(versions []load.Key, h grants.Holder) (shifts []shift) {
	for _, key := range versions {
		if key.Set != h.Set || h.Tag != "" {
			shifts = append(shifts, s[key.Set]...)
		}
	}
	return shifts
}

// tagsShown is how many tags get a note, and how many sets a note names.
const tagsShown = 3

// notesByTag gives one note for the latest versions, and one for each name of a tag, as in "gold@prod still
// grants /c/x". The verbs are for one holder and for several.
func notesByTag(holders []unreached, singular, plural, rest string) (notes []string) {
	byTag := map[string][]unreached{}
	for _, h := range holders {
		byTag[h.Tag] = append(byTag[h.Tag], h)
	}
	tags := slices.Sorted(maps.Keys(byTag))
	shown, more := phrase.Cut(tags, tagsShown)
	for _, tag := range shown {
		var names, sets []string
		example := phrase.Printable(byTag[tag][0].request)
		if slices.ContainsFunc(byTag[tag], func(h unreached) bool { return h.request != byTag[tag][0].request }) {
			example = "requests such as " + example
		}
		for _, h := range byTag[tag] {
			names, sets = append(names, h.Name()), append(sets, h.Set)
		}
		verb := plural
		if len(names) == 1 {
			verb = singular
		}
		notes = append(notes, fmt.Sprintf("%s %s %s%s; %s",
			phrase.Some(phrase.Sorted(names), tagsShown), verb, example, rest, adviceOn(byTag[tag][0], sets)))
	}
	if more > 0 {
		others := phrase.Some(tags[len(shown):], namesShown)
		notes = append(notes, fmt.Sprintf("the same holds for %s: %s", phrase.Count(more, "other tag"), others))
	}
	return notes
}

// adviceOn names the command that tells more about the first of some holders, which all have the same tag.
func adviceOn(first unreached, sets []string) string {
	if first.Tag == "" {
		return fmt.Sprintf(`"registry find %s" shows through which members`, phrase.ShellWord(first.request))
	}
	selection := ref.Covering(sets)
	if len(sets) == 1 || selection == "*" { // A diff shows each selected set that lacks the tag as new.
		selection = sets[0]
	}
	return fmt.Sprintf(`"registry diff %s %s" shows what moving the tag would do`,
		phrase.ShellWord(selection+"@"+first.Tag), phrase.ShellWord(selection))
}
