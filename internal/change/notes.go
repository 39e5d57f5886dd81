package change

import (
	"context"
	"fmt"
	"slices"

	"example.com/registry/codec"
	"example.com/registry/internal/export"
	"example.com/registry/internal/load"
	"example.com/registry/internal/overview"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/plan"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A path that opens much is short, so only the shortest are looked at.
const (
	openingsTried = 1000
	openingsNoted = 5
)

// noteOpenings points out the paths that a named set gains above others. "+1" does not
// tell that such a path grants far more than one repository.
func (r *run) noteOpenings(c store.Comparison) {
	if !r.named[c.Set] || c.Diff == nil {
		return
	}
	noted := 0
	for _, path := range overview.Shortest(c.Diff.Added(), openingsTried) {
		p := pattern.Of(path)
		covered := p.CountInside(c.Before)
		if covered == 0 || c.Before.Allows(p.Example(path, "$"), pathset.NoListing) {
			continue
		}
		if noted == openingsNoted {
			r.note("%s: more new paths lie above old ones; 'registry diff %s --access' lists them", c.Set, c.Set)
			return
		}
		noted++
		r.note("%s: %s opens everything under it, and not only the %s that it lies above",
			c.Set, path, phrase.Count(covered, "existing path"))
	}
}

// noteNested names the sets whose new blob leaves paths out. A set that was only rebuilt is named if its
// blob leaves out more paths than before.
func (r *run) noteNested() {
	var notes []string
	for _, e := range r.Plan.Entries {
		if e.Edited && e.After.Nested > 0 || e.IsRebuild() && e.After.Nested > e.Before.Nested {
			notes = append(notes, e.Set+": "+export.NestedNote(e.After.Nested))
		}
	}
	r.noteSome(notes, "set")
}

// noteKeptBlobs says where the effort of packing was asked for in vain.
func (r *run) noteKeptBlobs(effort codec.Effort) {
	var notes []string
	for _, set := range r.Sets {
		if effort == codec.Best && set.Added+set.Removed == 0 {
			notes = append(notes, "the stored blob stays as it is; 'registry export "+set.Set+" --pack best' packs it anew")
		}
	}
	r.noteSome(notes, "set")
}

// noteMembers names the members that join and leave each recipe, and the exclusions that go. A
// count of paths would hide them.
func (r *run) noteMembers(ctx context.Context) error {
	var notes sharedNotes
	for _, e := range r.Plan.Entries {
		if !e.Edited || !e.Before.Composed() || !e.After.Composed() {
			continue
		}
		recipes, err := load.Recipes(ctx, r.tx.Snapshot(), []store.Version{e.Before, e.After})
		if err != nil {
			return err
		}
		d := plan.DiffRecipes(recipes[load.KeyOf(e.Before)], recipes[load.KeyOf(e.After)])
		notes.add(e.Set, membersNote("now includes", d.Joined)...)
		notes.add(e.Set, membersNote("no longer includes", d.Left)...)
		if len(d.Unexcluded) > 0 && !r.composes { // for compose, that is a risk
			notes.add(e.Set, "no longer excludes "+phrase.Some(d.Unexcluded, namesShown))
		}
	}
	r.noteSome(notes.lines(), "recipe")
	return nil
}

func membersNote(verb string, members []store.Member) []string {
	var refs []string
	for _, m := range members {
		refs = append(refs, m.Ref)
	}
	if refs == nil {
		return nil
	}
	return []string{verb + " " + phrase.Some(refs, namesShown)}
}

// noteSkipped names the selected sets that are of the wrong kind for an edit.
func (r *run) noteSkipped(kind string, versions []store.Version) {
	if versions != nil {
		r.note("the edit itself passes over %s: %s",
			phrase.Count(len(versions), kind), phrase.Some(phrase.Sorted(setsOf(versions)), namesShown))
	}
}

// noteMadePlain names the sets that are no longer composed.
func (r *run) noteMadePlain() {
	var notes sharedNotes
	for _, e := range r.Plan.Entries {
		if e.Edited && !e.IsGone() && e.Before.Composed() && !e.After.Composed() {
			notes.add(e.Set, "was composed, and is now a plain set that follows no member")
		}
	}
	r.Notes = append(r.Notes, notes.lines()...)
}

// note gives a note once, however many recipes lead to it.
func (r *run) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(r.Notes, text) {
		r.Notes = append(r.Notes, text)
	}
}

// How many notes of one kind a write gives, and how many names a note lists.
const (
	notesShown = 10
	namesShown = 5
)

// noteSome gives the first few of many notes, and counts the rest as so many nouns.
func (r *run) noteSome(notes []string, noun string) {
	notes, more := phrase.Cut(notes, notesShown)
	r.Notes = append(r.Notes, notes...)
	if more > 0 {
		r.Notes = append(r.Notes, "and the like for "+phrase.Count(more, "more "+noun))
	}
}

// A sharedNotes collects notes that may hold for several sets, so that each is given once.
type sharedNotes struct {
	texts []string
	sets  map[string][]string
}

func (n *sharedNotes) add(set string, texts ...string) {
	if n.sets == nil {
		n.sets = map[string][]string{}
	}
	for _, text := range texts {
		if n.sets[text] == nil {
			n.texts = append(n.texts, text)
		}
		n.sets[text] = append(n.sets[text], set)
	}
}

// lines returns each note after the names of all its sets, in the order of each note's first set.
func (n *sharedNotes) lines() (lines []string) {
	firstSet := func(text string) string { return phrase.Sorted(n.sets[text])[0] }
	for _, text := range phrase.SortedBy(n.texts, firstSet) {
		sets := slices.Compact(phrase.Sorted(n.sets[text]))
		lines = append(lines, phrase.Some(sets, namesShown)+": "+text)
	}
	return lines
}
