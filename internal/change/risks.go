package change

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/input"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// An intent is what the user has asked for, as far as that decides whether an effect is a risk.
type intent struct {
	imports      *input.Catalog  // the source of an import, or nil
	restores     bool            // the write is the rollback of a selection
	rollsBack    bool            // the write is a rollback
	composes     bool            // the write is a compose
	replaces     map[string]bool // the recipes in which some members are to take the place of others
	retires      map[string]bool // the sets that the user means to retire
	removesUnder *pathset.Set    // the paths of --remove-under, or nil
	promotes     string          // the tag that selects the versions which get another tag, or ""

	// exclusionPlaces says, for each set whose exclusions the user has just written, where that was.
	exclusionPlaces map[string]string
	overreaches     []overreach     // of a takedown
	isExported      map[string]bool // the recipes that are as an export wrote them
}

func newIntent() intent {
	return intent{
		replaces: map[string]bool{}, retires: map[string]bool{},
		exclusionPlaces: map[string]string{}, isExported: map[string]bool{},
	}
}

// A riskFinder holds the plan of a write against its intent.
type riskFinder struct {
	*run
	store   *store.Store
	recipes map[load.Key]store.Recipe // on both sides of each entry that is about more than a rebuild
	found   []contract.Risk

	usualTags map[string]map[string]bool // the tags that each family follows, as far as they have been read
}

// findRisks returns every risk of the write. A write that changes nothing has none.
func (r *run) findRisks(ctx context.Context) (_ []contract.Risk, err error) {
	if r.Plan.IsEmpty() || r.Pulled != nil {
		return nil, nil
	}
	f := &riskFinder{run: r, store: r.tx.Snapshot(), usualTags: map[string]map[string]bool{}}
	var versions []store.Version
	for _, e := range f.entries(func(e *plan.Entry) bool { return !e.IsRebuild() || r.named[e.Set] }) {
		versions = append(versions, e.Before, e.After)
	}
	if f.recipes, err = load.Recipes(ctx, f.store, versions); err != nil {
		return nil, err
	}
	f.retiredTags()
	f.redefinitions()
	f.overreachingExclusions()
	for _, find := range []func(context.Context) error{
		f.movesBack, f.overwrites, f.olderSource, f.droppedPaths, f.droppedPins, f.idleExclusions, f.stillGranted,
		f.regrants, f.skippedTags, f.stopsFollowing,
	} {
		if err := find(ctx); err != nil {
			return nil, err
		}
	}
	return f.found, nil
}

// add records a risk. The sets that have the same risk share one entry.
func (f *riskFinder) add(kind contract.RiskKind, detail string, sets ...string) {
	at := slices.IndexFunc(f.found, func(r contract.Risk) bool { return r.Kind == kind && r.Detail == detail })
	if at < 0 {
		at = len(f.found)
		f.found = append(f.found, contract.Risk{Kind: kind, Detail: detail, Sets: []string{}})
	}
	f.found[at].Sets = append(f.found[at].Sets, sets...)
}

// entries returns the entries that are about a set itself, and that meet a condition.
func (f *riskFinder) entries(meets func(*plan.Entry) bool) []*plan.Entry {
	return slices.DeleteFunc(slices.Clone(f.Plan.Entries), func(e *plan.Entry) bool { return e.Tag != "" || !meets(e) })
}

func (f *riskFinder) recipeDiff(e *plan.Entry) plan.RecipeDiff {
	return plan.DiffRecipes(f.recipes[load.KeyOf(e.Before)], f.recipes[load.KeyOf(e.After)])
}

// retiredTags finds the sets that are retired along the way, although customers go by their tags.
func (f *riskFinder) retiredTags() {
	for _, e := range f.Plan.Entries {
		if e.Tag != "" && !e.IsNew() && e.IsRetired && e.New > 0 && !f.retires[e.Set] {
			detail := fmt.Sprintf("the set would be retired, and its tag %s would then grant nothing", e.Tag)
			f.add(contract.RetiresTagged, detail, e.Set)
		}
	}
}

// redefinitions finds the exclusions that a compose drops, and the members that it adds in the place of none.
func (f *riskFinder) redefinitions() {
	for _, e := range f.entries(func(e *plan.Entry) bool { return f.composes && e.Edited }) {
		d := f.recipeDiff(e)
		for _, dropped := range d.Unexcluded {
			covers := func(kept string) bool { return pattern.Of(kept).Covers(pattern.Of(dropped).AsPath()) }
			if !slices.ContainsFunc(f.recipes[load.KeyOf(e.After)].Exclude, covers) {
				f.add(contract.DropsExclusion, "the recipe would no longer exclude "+dropped, e.Set)
			}
		}
		if f.replaces[e.Set] && d.Left == nil && d.Joined != nil {
			detail := fmt.Sprintf("the recipe has nothing for --remove to take, and would still gain %s", d.Joined[0].Ref)
			f.add(contract.AddsElsewhere, detail, e.Set)
		}
	}
}

// movesBack finds the tags that a promotion from another tag would set back. A takedown does not make a version newer.
func (f *riskFinder) movesBack(ctx context.Context) error {
	if f.promotes == "" {
		return nil
	}
	lineage, err := f.store.Lineage(ctx)
	if err != nil {
		return err
	}
	for _, e := range f.Plan.Tags() {
		isOlder := lineage.BeforeTakedowns(e.Set, e.New) < lineage.BeforeTakedowns(e.Set, e.Old)
		if f.promotes != e.Tag && e.New > 0 && isOlder {
			detail := fmt.Sprintf("%s points to an older version than %s does, so %[2]s would go back", f.promotes, e.Tag)
			f.add(contract.MovesBack, detail, e.Set)
		}
	}
	return nil
}

// overreachingExclusions finds the composed sets from which a takedown removes more than the paths that were given.
func (f *riskFinder) overreachingExclusions() {
	for _, o := range f.overreaches {
		detail := fmt.Sprintf("as an exclusion, %s is a pattern, and would remove %s too", o.exclusion, o.path)
		f.add(contract.DropsPaths, detail, o.set)
	}
}

// droppedPaths finds the plain sets that a compose would take access from.
func (f *riskFinder) droppedPaths(ctx context.Context) error {
	wasPlain := func(e *plan.Entry) bool { return f.composes && e.Edited && !e.IsNew() && !e.Before.Composed() }
	for _, e := range f.entries(wasPlain) {
		lost, err := f.firstLost(ctx, e.Before, e.After)
		if err != nil {
			return err
		}
		if lost != "" {
			f.add(contract.DropsPaths, "the set has paths of its own, and as a composed set it would lose "+lost, e.Set)
		}
	}
	return nil
}

// droppedPins finds the recipes that lose a pinned member because its set ends along the way. The write
// has ended that set for its latest paths, while the pinned version may grant other paths.
func (f *riskFinder) droppedPins(ctx context.Context) error {
	ended := map[string]store.Version{}
	for _, e := range f.entries(func(e *plan.Entry) bool { return e.IsGone() && !f.retires[e.Set] }) {
		ended[e.Set] = e.Before
	}
	users := map[store.Member][]string{}
	for _, e := range f.entries(func(e *plan.Entry) bool { return f.imports == nil && e.Before.Composed() }) {
		for _, m := range f.recipes[load.KeyOf(e.Before)].Members {
			if m.Number < ended[m.Set].Number && isPinned(m.Ref) {
				users[m] = append(users[m], e.Set)
			}
		}
	}
	byRef := func(a, b store.Member) int { return strings.Compare(a.Ref, b.Ref) }
	for _, m := range slices.SortedFunc(maps.Keys(users), byRef) {
		lost, err := f.firstLost(ctx, store.Version{Set: m.Set, Number: m.Number}, ended[m.Set])
		if err != nil {
			return err
		}
		if lost != "" {
			detail := fmt.Sprintf("the recipe would lose %s, which grants %s, unlike the latest version", m.Ref, lost)
			f.add(contract.DropsPaths, detail, users[m]...)
		}
	}
	return nil
}

// firstLost returns a request that one version allows and another denies, or "".
func (f *riskFinder) firstLost(ctx context.Context, from, to store.Version) (string, error) {
	before, err := f.store.Load(ctx, from)
	if err != nil {
		return "", err
	}
	after, err := f.store.Load(ctx, to)
	if err != nil {
		return "", err
	}
	return pattern.FirstDenied(before.Minus(after).All(), after), nil
}

// stillGranted finds the sets in which --remove-under leaves some of the access that it was to end. Paths
// that the same edit adds at or below the removed path are meant to stay.
func (f *riskFinder) stillGranted(ctx context.Context) error {
	if f.removesUnder == nil || f.removesUnder.Len() == 0 {
		return nil
	}
	var versions []store.Version
	for _, e := range f.Plan.Entries { // with the tags of a takedown
		if f.named[e.Set] && !e.IsGone() {
			versions = append(versions, e.After)
		}
	}
	sets, examples := map[string][]string{}, map[string]string{} // by the removed path
	for l, err := range load.All(ctx, f.store, versions) {
		if err != nil {
			return err
		}
		for path := range f.removesUnder.All() {
			if other, overlaps := pattern.Of(path).Overlap(l.Paths.Minus(l.Paths.Under(path))); overlaps {
				sets[path], examples[path] = append(sets[path], l.Version.Set), cmp.Or(examples[path], other)
			}
		}
	}
	for _, path := range slices.Sorted(maps.Keys(sets)) {
		detail := fmt.Sprintf("requests under %s would still be allowed, as by the path %s", path, examples[path])
		f.add(contract.StillGranted, detail, slices.Compact(sets[path])...)
	}
	return nil
}

// olderSource compares the manifest of an import with the last manifest whose import still stands.
func (f *riskFinder) olderSource(ctx context.Context) error {
	if f.imports == nil || !f.imports.IsManifest {
		return nil
	}
	last, err := lastManifest(ctx, f.store)
	now, then := f.imports, last.Source
	var sets []string
	for _, e := range f.entries(func(e *plan.Entry) bool { return e.Old != e.New || e.Moves > 0 }) {
		sets = append(sets, e.Set)
	}
	switch {
	case now.Consumer != "" && then.Consumer != "" && now.Consumer != then.Consumer:
		f.add(contract.OlderSource, fmt.Sprintf("the manifest is for the consumer %s, while that of op:%d was for %s",
			now.Consumer, last.Number, then.Consumer), sets...)
	case !now.Created.IsZero() && now.Created.Before(then.Created):
		f.add(contract.OlderSource, fmt.Sprintf("the manifest was made on %s, and that of op:%d later, on %s",
			now.Created.Format(time.RFC3339), last.Number, then.Created.Format(time.RFC3339)), sets...)
	}
	return err
}

// lastManifest returns the last import of a manifest that has not been undone, or the zero Operation.
func lastManifest(ctx context.Context, s *store.Store) (store.Operation, error) {
	for o, err := range standingOperations(ctx, s) {
		if err != nil || o.Command == importCommand && (o.Source.Consumer != "" || !o.Source.Created.IsZero()) {
			return o, err
		}
	}
	return store.Operation{}, nil
}

// standingOperations yields the operations that have not been undone, the newest first.
func standingOperations(ctx context.Context, s *store.Store) iter.Seq2[store.Operation, error] {
	return func(yield func(store.Operation, error) bool) {
		isUndone := map[int]bool{}
		for o, err := range s.Operations(ctx) {
			if err == nil && isUndone[o.Number] {
				continue
			}
			if o.Undoes > 0 {
				isUndone[o.Undoes] = true
			}
			if !yield(o, err) {
				return
			}
		}
	}
}
