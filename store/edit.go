package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/entitlement"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
)

// Add is [Store.Add] within the transaction.
func (tx *Tx) Add(ctx context.Context, name string, paths *pathset.Set) (Result, error) {
	s, err := tx.state(ctx, name)
	if err != nil {
		return Result{}, err
	}
	if s.row.Head > 0 && !s.row.Retired && tx.commit.Expect == 0 {
		return Result{}, hint.For(fmt.Errorf("the set %s %w", name, ErrExists), hint.SetExists, name)
	}
	if err := tx.commit.checkSet(record.Set{Name: name, Retired: s.row.Retired}); err != nil {
		return Result{}, err
	}
	return tx.Put(ctx, name, paths, "")
}

// Put makes name a plain set of the given paths, whether it is new, plain or
// composed. A message other than "" replaces the commit's.
func (tx *Tx) Put(ctx context.Context, name string, paths *pathset.Set, message string) (Result, error) {
	d, err := tx.startDraft(ctx, name, message)
	if err != nil {
		return Result{}, err
	}
	return tx.recordEdit(ctx, d, func(*pathset.Set) (*pathset.Set, error) { return paths, nil })
}

// recordEdit records the paths that the user's edit gives. None may be new below the root of following certificates,
// since its blob would then grant whatever another set does.
func (tx *Tx) recordEdit(ctx context.Context, d *draft, edit func(*pathset.Set) (*pathset.Set, error)) (Result, error) {
	if err := d.setPaths(edit); err != nil {
		return Result{}, err
	}
	if reserved := d.after.Under(entitlement.FollowRoot); reserved.Len() > 0 && reserved.Minus(d.before).Len() > 0 {
		return Result{}, hint.Add(fmt.Errorf("no set may have a path under %s", entitlement.FollowRoot),
			"such a path makes a certificate follow a set; take it out of the input, or include that set in a recipe")
	}
	return tx.record(ctx, d)
}

// Update is [Store.Update] within the transaction. It refuses a composed set.
func (tx *Tx) Update(ctx context.Context, name string, edit func(*pathset.Set) (*pathset.Set, error)) (Result, error) {
	s, err := tx.existingSet(ctx, name)
	if err != nil {
		return Result{}, err
	}
	if s.head.Composed() {
		err := fmt.Errorf("the set %s is composed, so its paths follow from its members", name)
		return Result{}, hint.For(err, hint.SetComposed, name)
	}
	d, err := tx.startDraft(ctx, name, "")
	if err != nil {
		return Result{}, err
	}
	return tx.recordEdit(ctx, d, edit)
}

// ReadAheadVersions is like [Tx.ReadAhead], for the content and the recipes of any versions.
func (tx *Tx) ReadAheadVersions(ctx context.Context, versions []Version) error {
	recipes, err := tx.reader.Recipes(ctx, versions)
	if err != nil {
		return err
	}
	var names []string
	var members []Version
	for _, r := range recipes {
		for _, m := range r.Members {
			names, members = append(names, m.Set), append(members, Version{Set: m.Set, Number: m.Number})
		}
	}
	slices.Sort(names)
	if _, err := tx.states(ctx, slices.Compact(names)...); err != nil {
		return err
	}
	_, err = tx.reader.Headers(ctx, members)
	tx.reader.ReadAhead(versions)
	return err
}

// Exclude records a composed version again as its set's next version, with more exclusions. The members stay at the
// versions that v has used. If pins is set they are pinned there, and otherwise they go on following.
func (tx *Tx) Exclude(ctx context.Context, v Version, exclusions []string, pins bool) (Result, error) {
	d, err := tx.startDraft(ctx, v.Set, "")
	if err != nil {
		return Result{}, err
	}
	r, members, err := recipe.Recorded(ctx, tx.view, record.Version(v))
	if pins && err == nil {
		r, members, err = tx.pinned(ctx, r, members)
	}
	if err != nil {
		return Result{}, err
	}
	for _, text := range exclusions {
		if _, err := pattern.Parse(text); err != nil {
			return Result{}, fmt.Errorf("the exclusion %.100q: %w", text, err)
		}
	}
	r.Exclude = slices.Concat(r.Exclude, exclusions)
	d.setBuild(r.Text(), members)
	paths, err := tx.view.Load(ctx, record.Version(v))
	if err != nil {
		return Result{}, err
	}
	return tx.recordEdit(ctx, d, func(*pathset.Set) (*pathset.Set, error) { return r.Trim(recipe.Member(v.Set), paths) })
}

// Rollback records the paths and the very blob of v as its set's next version. If v is composed,
// the new version pins its members as they were; if v is plain, so is the new version.
// A message other than "" replaces the commit's.
func (tx *Tx) Rollback(ctx context.Context, v Version, message string) (Result, error) {
	if _, err := tx.existingSet(ctx, v.Set); err != nil {
		return Result{}, err
	}
	d, err := tx.startCopy(ctx, v, message)
	if err != nil {
		return Result{}, err
	}
	if v.Composed() {
		if err := tx.pinMembers(ctx, d, v); err != nil {
			return Result{}, err
		}
	}
	return tx.record(ctx, d)
}

// startCopy begins a plain version with the paths and the very blob of an earlier one.
func (tx *Tx) startCopy(ctx context.Context, v Version, message string) (*draft, error) {
	d, err := tx.startDraft(ctx, v.Set, message)
	if err != nil {
		return nil, err
	}
	if err := d.offerBlobOf(ctx, v); err != nil {
		return nil, err
	}
	return d, d.setPaths(func(*pathset.Set) (*pathset.Set, error) { return d.earlier.Paths() })
}

// pinMembers gives d the recipe of v, with each member pinned as v had it.
func (tx *Tx) pinMembers(ctx context.Context, d *draft, v Version) error {
	r, members, err := recipe.Recorded(ctx, tx.view, record.Version(v))
	if err == nil {
		r, members, err = tx.pinned(ctx, r, members)
	}
	if err == nil {
		d.setBuild(r.Text(), members)
	}
	return err
}

// pinned returns a recipe with its members pinned at the given versions, and those versions in their new order.
func (tx *Tx) pinned(
	ctx context.Context, r recipe.Recipe, members []*record.Version,
) (recipe.Recipe, []*record.Version, error) {
	for i, member := range members {
		r.Members[i] = recipe.Pinned(member.Set, member.Number)
	}
	r = r.Sorted() // pinning may reorder the members, or make two the same
	members, err := tx.currentMembers(ctx, r)
	return r, members, err
}

// A declaration is a recipe that is yet to be built.
type declaration struct {
	recipe, message string
	// exact, unless it is zero, is the version whose paths the set must get. Where that is needed, members
	// are pinned at the versions that they had then.
	exact Version
}

// Compose gives a set a recipe, whether it is new, plain or composed. A member
// is a reference: one to a tag or to the latest version follows it, and any other
// is pinned. A message other than "" replaces the commit's.
//
// The set is built by [Tx.Settle], so its members may still be made after it.
func (tx *Tx) Compose(ctx context.Context, name string, members, exclude []string, message string) error {
	if _, err := tx.writableSet(ctx, name, message); err != nil {
		return err
	}
	r := recipe.Recipe{Exclude: exclude}
	for _, text := range exclude {
		if _, err := pattern.Parse(text); err != nil {
			return fmt.Errorf("%s: the exclusion %.100q: %w", name, text, err)
		}
	}
	for _, text := range members {
		m, err := tx.member(ctx, text)
		if err != nil {
			return fmt.Errorf("%s: the member %s: %w", name, text, err)
		}
		r.Members = append(r.Members, m)
	}
	if len(r.Members) == 0 {
		return hint.Add(fmt.Errorf("the recipe of %s has no member", name), "include at least one set")
	}
	tx.declared[name] = declaration{recipe: r.Text(), message: cmp.Or(message, tx.commit.Message)}
	return nil
}

func (tx *Tx) member(ctx context.Context, text string) (recipe.Member, error) {
	if r, err := parseRef(text); err == nil && r.Follows() && CheckName(r.Name) == nil {
		return recipe.Member(r.String()), nil
	}
	v, err := tx.Resolve(ctx, text)
	return recipe.Pinned(v.Set, v.Number), err
}
