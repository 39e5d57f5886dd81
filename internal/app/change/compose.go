package change

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/app/input/catalog"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/internal/base/selection"
	"example.com/registry/store"
)

// Compose gives a set a recipe. A member may be a selection.
func (w Write) Compose(ctx context.Context, name string, members []string, exclude []pattern.Pattern) (Outcome, error) {
	d := catalog.Definition{Name: name, File: name, Exclude: exclude}
	for _, ref := range members {
		d.Members = append(d.Members, catalog.Operand{Ref: ref, Place: "the recipe of " + name})
	}
	return w.run(ctx, func(r *run) error {
		r.name(name)
		if err := r.readMembers(ctx, []catalog.Definition{d}); err != nil {
			return err
		}
		return r.compose(ctx, d, "", nil)
	})
}

// fewOlder is how many members that name an older version are looked up one by one.
const fewOlder = 8

// readMembers reads in a few batches the sets that recipes name, and the versions.
func (r *run) readMembers(ctx context.Context, definitions []catalog.Definition) error {
	sets, older := map[string]bool{}, map[string]bool{}
	for _, d := range definitions {
		sets[d.Name] = true
		for _, m := range d.Members {
			name, suffix := selection.Cut(m.Ref)
			sets[name] = true
			if suffix != "" {
				older[m.Ref] = true
			}
		}
	}
	if err := r.tx.ReadAhead(ctx, slices.Sorted(maps.Keys(sets))); err != nil || len(older) <= fewOlder {
		return err
	}
	all, err := r.tx.Snapshot().Catalog(ctx, "", store.WithRetired)
	if err == nil {
		_, err = all.Histories(ctx)
	}
	return err
}

// compose declares a recipe. Coming names the other composed sets of an import,
// which may not exist yet.
func (r *run) compose(ctx context.Context, d catalog.Definition, message string, coming []string) error {
	var members []string
	for _, m := range d.Members {
		refs, err := r.expand(ctx, m.Ref, d.Name, coming)
		if err != nil {
			return fmt.Errorf("%s: %w", m.Place, err)
		}
		members = append(members, refs...)
	}
	r.written[d.Name] = d.File
	return r.tx.Compose(ctx, d.Name, members, pattern.Strings(d.Exclude), message)
}

// expand returns the members that a reference or a selection stands for. A set is
// never part of a selection in its own recipe.
func (r *run) expand(ctx context.Context, ref, self string, coming []string) ([]string, error) {
	name, suffix := selection.Cut(ref)
	if !selection.Is(ref) {
		if r.named[name] && suffix == "" {
			return []string{ref}, nil
		}
		return []string{ref}, r.checkMember(ctx, ref)
	}
	chosen, err := r.tx.Select(ctx, ref)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	var names []string
	for _, v := range chosen.Versions {
		names = append(names, v.Set+suffix)
	}
	for _, name := range coming {
		if suffix == "" && selection.Matches(ref, name) {
			names = append(names, name)
		}
	}
	names = slices.DeleteFunc(names, func(name string) bool { return name == self+suffix })
	if len(names) == 0 {
		return nil, cmp.Or(err, hint.New(ref+" selects nothing but the set itself", "name other sets as its members"))
	}
	if note := operand.Skipped(ref, chosen.Skipped); note != "" {
		r.note("%s", note)
	}
	return names, nil
}

func (r *run) checkMember(ctx context.Context, ref string) error {
	if r.members[ref] {
		return nil
	}
	r.members[ref] = true
	_, err := r.tx.Resolve(ctx, ref)
	return err
}
