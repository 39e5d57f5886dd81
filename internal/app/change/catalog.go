package change

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/registry/internal/app/input/catalog"
	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/selection"
	"example.com/registry/store"
)

// Compose gives a set a recipe. A member may be a selection.
func (w Write) Compose(ctx context.Context, name string, members, exclude []string) (Outcome, error) {
	d := catalog.Definition{Name: name, Exclude: exclude}
	for _, ref := range members {
		d.Members = append(d.Members, catalog.Member{Ref: ref, Place: "the recipe of " + name})
	}
	return w.run(ctx, []string{name}, func(r *run) error { return r.compose(ctx, d, "", nil) })
}

// Import brings the defined sets up to date, and leaves all others alone.
func (w Write) Import(ctx context.Context, definitions []catalog.Definition) (Outcome, error) {
	var names, composed []string
	for _, d := range definitions {
		if err := checkDefinition(d); err != nil {
			return Outcome{}, fmt.Errorf("%s: %w", d.File, err)
		}
		names = append(names, d.Name)
		if d.Paths == nil {
			composed = append(composed, d.Name)
		}
	}
	return w.run(ctx, names, func(r *run) error {
		for _, d := range definitions {
			if d.Paths == nil {
				continue
			}
			if err := r.put(ctx, d, w.message(d)); err != nil {
				return fmt.Errorf("%s: %w", d.File, err)
			}
		}
		for _, d := range definitions { // second, so that their selections see the plain sets
			if d.Paths != nil {
				continue
			}
			if err := r.compose(ctx, d, w.message(d), composed); err != nil {
				return err
			}
		}
		return nil
	})
}

func checkDefinition(d catalog.Definition) error {
	if err := store.CheckName(d.Name); err != nil || d.Paths == nil {
		return err
	}
	return source.CheckNewWords(d.Paths)
}

// message returns a set's display name, and what the user has to say.
func (w Write) message(d catalog.Definition) string {
	if d.Title == "" || w.Commit.Message == "" {
		return d.Title + w.Commit.Message
	}
	return d.Title + ": " + w.Commit.Message
}

func (r *run) put(ctx context.Context, d catalog.Definition, message string) error {
	if latest, err := r.tx.Resolve(ctx, d.Name); err == nil && latest.Composed() {
		r.note("%s was composed, and is now a plain set that follows no member", d.Name)
	}
	return r.add(r.tx.Put(ctx, d.Name, d.Paths, message))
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
	return r.tx.Compose(ctx, d.Name, members, d.Exclude, message)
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
	if note := operand.Skipped(ref, chosen); note != "" {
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
