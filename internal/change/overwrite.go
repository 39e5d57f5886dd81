package change

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/grants"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// This file finds the changes by hand that an import undoes. It judges by access, set by set:
//
//   - A set regains a request, and a change by hand was the last to take that request from it.
//     A promotion that only brings the removals of imports is no such change.
//   - A set gains a request within an exclusion that was made by hand, and that the import drops.
//   - A set loses a request that an edit by hand gave it, and that the source has never had.

// An overwrite is one change by hand that an import undoes in one set.
type overwrite struct {
	set       string
	change    handChange
	version   store.Version // which that change made
	request   string        // or "" if the change was a retirement or a return
	regains   bool
	exclusion string   // which the change made, if the set has never had the request
	promoted  []string // all the regained requests that the change took away, if it was the move of a tag
}

func (o overwrite) detail() string {
	change := o.change.describe(o.version)
	switch {
	case o.request == "" && o.regains:
		return "the import would bring back what " + change + " retired"
	case o.request == "":
		return "the import would retire what " + change + " brought back"
	case o.exclusion != "":
		return fmt.Sprintf("the import would grant %s, and drop the exclusion %s that %s made",
			o.request, o.exclusion, change)
	case o.regains:
		return fmt.Sprintf("the import would grant %s again, which %s took away", o.request, change)
	}
	return fmt.Sprintf("the import would take away %s, which %s added", o.request, change)
}

func (f *riskFinder) overwrites(ctx context.Context) error {
	entries := f.entries(func(e *plan.Entry) bool { return e.Old > 0 && e.Before.Root != e.After.Root })
	if f.imports == nil || len(entries) == 0 {
		return nil
	}
	histories, err := readHandHistories(ctx, f.store, entries, f.Plan.New.Name)
	if err != nil {
		return err
	}
	var found []overwrite
	var edited []*plan.Entry
	for _, e := range entries {
		if c := histories[e.Set].retirement; c != nil && e.WasRetired != e.IsRetired {
			version := cmp.Or(e.Before, e.After)
			found = append(found, overwrite{set: e.Set, change: *c, version: version, regains: e.WasRetired})
		} else if histories[e.Set].changes != nil {
			edited = append(edited, e)
		}
	}
	more, err := f.undoneAccess(ctx, edited, histories)
	if err == nil {
		more, err = f.withoutPromotedImports(ctx, more)
	}
	f.addOverwrites(append(found, more...))
	return err
}

// addOverwrites records one risk for each change by hand, however many sets that change has reached.
func (f *riskFinder) addOverwrites(found []overwrite) {
	type key struct {
		change  string
		regains bool
	}
	groups := map[key][]overwrite{}
	var keys []key
	for _, o := range found {
		k := key{o.change.describe(o.version), o.regains}
		if groups[k] == nil {
			keys = append(keys, k)
		}
		groups[k] = append(groups[k], o)
	}
	for _, k := range keys {
		own := slices.DeleteFunc(slices.Clone(groups[k]), func(o overwrite) bool { return o.change.IsRebuild() })
		if len(own) == 0 {
			own = groups[k]
		}
		for _, o := range groups[k] {
			f.add(contract.Overwrite, own[0].detail(), o.set)
		}
		for _, o := range own {
			f.Overwritten = append(f.Overwritten, o.set)
		}
	}
	f.Overwritten = slices.Compact(slices.Sorted(slices.Values(f.Overwritten)))
}

// undoneAccess compares what the import changes in some sets with their versions since the first change by
// hand. Of those versions it reads only the paths that overlap a changed path.
func (f *riskFinder) undoneAccess(
	ctx context.Context, entries []*plan.Entry, histories map[string]*handHistory,
) (found []overwrite, _ error) {
	if entries == nil {
		return nil, nil
	}
	var courses []handCourse
	var keys []load.Key
	var changed []*pathset.Set
	for c, err := range f.Plan.Compare(ctx, entries) {
		if err != nil {
			return nil, err
		}
		course := handCourse{Compared: c, history: histories[c.Set], cutsItself: f.cutsItself(c.Entry)}
		for number := max(1, course.history.oldest()); number <= c.Old; number++ {
			keys = append(keys, load.Key{Set: c.Set, Number: number})
		}
		courses, changed = append(courses, course), append(changed, c.Added, c.Removed)
	}
	headers, errHeaders := load.ReadHeaders(ctx, f.store, keys)
	lineage, errLineage := f.store.Lineage(ctx)
	if err := cmp.Or(errHeaders, errLineage); err != nil {
		return nil, err
	}
	all, err := pathset.Union(changed...)
	if err != nil {
		return nil, err
	}
	parts, err := f.store.Overlapping(ctx, headers.List(), all)
	if err != nil {
		return nil, err
	}
	for _, c := range courses {
		c.headers, c.parts, c.lineage = headers, parts, lineage
		regained, errRegained := c.regained()
		lost, errLost := c.lost(ctx, f.store)
		var errUnexcluded error
		if regained == nil {
			regained, errUnexcluded = c.unexcluded(ctx, f.store, f.recipeDiff(c.Entry).Unexcluded)
		}
		if err := cmp.Or(errRegained, errLost, errUnexcluded, ctx.Err()); err != nil {
			return nil, err
		}
		found = slices.Concat(found, regained, lost)
	}
	return found, nil
}

// cutsItself reports whether what a set loses is the import's doing in that very set. A composed set that
// keeps all its members only follows them, and each of those is judged by its own history.
func (f *riskFinder) cutsItself(e *plan.Entry) bool {
	if !e.Before.Composed() || !e.After.Composed() {
		return true
	}
	d := f.recipeDiff(e)
	return e.Edited && len(d.Left)+len(d.Excluded) > 0
}

// A handCourse is a set that an import changes, with its versions since the first change by hand.
type handCourse struct {
	plan.Compared
	history    *handHistory
	cutsItself bool

	headers load.Headers
	parts   store.Parts
	lineage *store.Lineage
}

func (c handCourse) undoing(change handChange, number int, request string, regains bool) overwrite {
	version := c.headers.Get(c.Set, number)
	return overwrite{set: c.Set, change: change, version: version, request: request, regains: regains}
}

// unexcluded returns the edit by hand that made one of some dropped exclusions, if the set gains access within it.
func (c handCourse) unexcluded(ctx context.Context, s *store.Store, dropped []string) ([]overwrite, error) {
	for _, text := range dropped {
		path, gains := pattern.Of(text).Overlap(c.Added)
		if !gains || !c.Edited {
			continue
		}
		for _, edit := range c.history.edits() {
			recipes, err := s.Recipes(ctx, []store.Version{c.headers.Get(c.Set, edit.Old), c.headers.Get(c.Set, edit.New)})
			if err != nil {
				return nil, err
			}
			if slices.Contains(plan.DiffRecipes(recipes[0], recipes[1]).Excluded, text) {
				o := c.undoing(edit, edit.New, path, true)
				o.exclusion = text
				return []overwrite{o}, nil
			}
		}
	}
	return nil, nil
}

// regained goes back through the versions, and returns each removal by hand that the import undoes.
func (c handCourse) regained() (found []overwrite, _ error) {
	newer, err := c.parts.Of(c.Set, c.Old)
	allowedSince := newer
	parent := func(number int) int { return c.lineage.Parent(c.Set, number) }
	for number := c.Old; err == nil && c.Added.Len() > 0 && number > c.history.oldest(); number = parent(number) {
		var older *pathset.Set
		if older, err = c.parts.Of(c.Set, parent(number)); err != nil || older == newer {
			continue
		}
		if removed := older.Minus(newer); removed.Len() > 0 {
			change, isByHand := c.history.changeOf(number)
			if request := pattern.FirstDenied(pattern.Shared(removed, c.Added), allowedSince); isByHand && request != "" {
				o := c.undoing(change, number, request, true)
				if change.command == "tag" {
					o.promoted = slices.Collect(grants.Grant{Paths: older, LatestPaths: allowedSince}.Beyond(c.Added))
				}
				found = append(found, o)
			}
			allowedSince, err = pathset.Union(allowedSince, removed)
		}
		newer = older
	}
	return found, err
}

// lost returns the first edit by hand whose addition the import takes away, if there is one.
func (c handCourse) lost(ctx context.Context, s *store.Store) ([]overwrite, error) {
	edits := c.history.edits()
	if len(edits) == 0 || c.Removed.Len() == 0 || !c.cutsItself {
		return nil, nil
	}
	unedited, errUnedited := c.parts.Of(c.Set, edits[0].Old)
	after, errAfter := s.Load(ctx, c.After)
	if err := cmp.Or(errUnedited, errAfter); err != nil {
		return nil, err
	}
	for _, edit := range edits {
		for number := edit.Old + 1; number <= edit.New; number++ {
			older, errOlder := c.parts.Of(c.Set, number-1)
			newer, errNewer := c.parts.Of(c.Set, number)
			if err := cmp.Or(errOlder, errNewer); err != nil {
				return nil, err
			}
			added := pattern.Shared(newer.Minus(older), c.Removed)
			if request := pattern.FirstDenied(added, after, older, unedited); request != "" {
				return []overwrite{c.undoing(edit, number, request, false)}, nil
			}
		}
	}
	return nil, nil
}
