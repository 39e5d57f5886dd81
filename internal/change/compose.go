package change

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// Compose gives a set a recipe. A member may be a selection.
func (w Write) Compose(ctx context.Context, name string, members []string, exclude []pattern.Pattern) (Outcome, error) {
	if slices.Contains(members, name) {
		return Outcome{}, errOwnMember(name, members, exclude)
	}
	d := definition(name, members, exclude)
	return w.run(ctx, func(r *run) error {
		r.markNamed(name)
		r.composes = true
		if err := r.readMembers(ctx, []input.Definition{d}); err != nil {
			return err
		}
		return r.compose(ctx, d, "", nil)
	})
}

func definition(name string, members []string, exclude []pattern.Pattern) input.Definition {
	d := input.Definition{Name: name, File: name, Exclude: exclude}
	for _, member := range members {
		d.Members = append(d.Members, input.RecipeMember{Ref: member, Place: "the recipe of " + name})
	}
	return d
}

// errOwnMember answers the attempt to extend a recipe by naming the set itself.
func errOwnMember(name string, members []string, exclude []pattern.Pattern) error {
	command := "registry compose " + name
	for _, member := range members {
		if member != name {
			command += " --add '" + member + "'"
		}
	}
	for _, p := range exclude {
		command += " --exclude '" + p.String() + "'"
	}
	return hint.Add(fmt.Errorf("the recipes would form a cycle: %s includes %[1]s", name),
		`to keep the members that it has, use "%s"`, command)
}

// membersReadSingly is how many pinned or tagged members are looked up one by one. For more,
// reading every history at once takes fewer round trips.
const membersReadSingly = 8

// readMembers reads in a few batches the sets that recipes name, and the versions.
func (r *run) readMembers(ctx context.Context, definitions []input.Definition) error {
	sets, older, olderSets := map[string]bool{}, map[string]bool{}, map[string]bool{}
	for _, d := range definitions {
		sets[d.Name] = true
		for _, m := range d.Members {
			member, _ := ref.Parse(m.Ref) // expand reports one that is malformed
			sets[member.Name] = true
			if member.Suffix() != "" {
				older[m.Ref], olderSets[member.Name] = true, true
			}
		}
	}
	if err := r.readAhead(ctx, slices.Sorted(maps.Keys(sets))); err != nil || len(older) <= membersReadSingly {
		return err
	}
	all, err := r.tx.Snapshot().Catalog(ctx, "", store.WithRetired)
	if err == nil {
		_, err = all.Only(func(h store.Head) bool { return olderSets[h.Set] }).Histories(ctx)
	}
	return err
}

// compose declares a recipe. Coming names the other composed sets of an import,
// which may not exist yet.
func (r *run) compose(ctx context.Context, d input.Definition, message string, coming []string) error {
	var members []string
	for _, m := range d.Members {
		refs, err := r.expand(ctx, m.Ref, d.Name, coming)
		if d.Exported != "" && errors.Is(err, store.ErrNotFound) {
			err = hint.Add(err, adviceOnPins)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", m.Place, err)
		}
		members = append(members, refs...)
	}
	for _, member := range members {
		if strings.HasPrefix(member, d.Name+"@") || strings.HasPrefix(member, d.Name+"~") {
			r.note("%s takes in its own past, %s, and no removal in the members of that will reach it; "+
				"'registry compose %[1]s --add MEMBER' extends a recipe that goes on following", d.Name, member)
		}
	}
	r.exclusionPlaces[d.Name] = d.File
	r.isExported[d.Name] = d.Exported != ""
	return r.tx.Compose(ctx, d.Name, members, pattern.Strings(d.Exclude), message)
}

// expand returns the members that a reference or a selection stands for. A set is
// never part of a selection in its own recipe.
func (r *run) expand(ctx context.Context, text, self string, coming []string) (members []string, _ error) {
	member, err := ref.Parse(text)
	switch {
	case err != nil:
		return nil, err
	case r.named[text]:
		return []string{text}, nil
	case !member.IsSelection():
		return []string{text}, r.checkMember(ctx, text)
	}
	chosen, err := r.choose(ctx, member)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	sets := setsOf(chosen)
	for _, name := range coming {
		if member.Suffix() == "" && member.Matches(name) {
			sets = append(sets, name)
		}
	}
	for _, name := range sets {
		if name != self {
			members = append(members, member.Of(name).String())
		}
	}
	if members == nil {
		return nil, cmp.Or(err, hint.New(text+" selects nothing but the set itself", "name other sets as its members"))
	}
	return members, nil
}

func (r *run) checkMember(ctx context.Context, member string) error {
	if r.resolved[member] {
		return nil
	}
	r.resolved[member] = true
	_, err := r.tx.Resolve(ctx, member)
	return err
}
