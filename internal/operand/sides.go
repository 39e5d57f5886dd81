package operand

import (
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// Sides resolves the arguments of a diff: REF, OLD NEW, or NAME OLD NEW.
func (r *Resolver) Sides(ctx context.Context, words []string) (before, after Operand, err error) {
	switch len(words) {
	case 1:
		return r.withParent(ctx, words[0])
	case 2:
		return r.pair(ctx, words[0], words[1], "")
	}
	// A glob that matches two files also makes three arguments. Then the first is
	// the baseline, and must not be passed over.
	const advice = "give two versions or files, or a set's bare name and two of which one is its version; " +
		"check whether a glob has matched several files"
	name := words[0]
	if store.CheckName(name) != nil {
		return before, after, hint.Add(fmt.Errorf("of three arguments the first must be a set, not %s", name), advice)
	}
	if _, err := r.Version(ctx, name); err != nil {
		return before, after, err
	}
	before, after, err = r.pair(ctx, words[1], words[2], name)
	if err == nil && before.Version.Set != name && after.Version.Set != name {
		err = hint.Add(fmt.Errorf("neither %s nor %s is a version of %s", words[1], words[2], name), advice)
	}
	return before, after, err
}

func (r *Resolver) pair(ctx context.Context, first, second, scope string) (before, after Operand, err error) {
	one, _ := ref.Parse(first) // either may be a file
	other, _ := ref.Parse(second)
	if one.Name != other.Name {
		r.ReadAllSets(ctx, first, second)
	}
	if before, err = r.resolve(ctx, first, scope); err != nil {
		return before, after, err
	}
	after, err = r.resolve(ctx, second, scope)
	return before, after, err
}

// ReadAllSets reads every set's row into the snapshot in one statement, so that all the words are resolved
// at the same moment. If any word is a file, there may be no registry, so ReadAllSets does nothing. It
// returns no error, because the same failure comes again when the words are resolved.
func (r *Resolver) ReadAllSets(ctx context.Context, words ...string) {
	if slices.ContainsFunc(words, spellsFile) {
		return
	}
	if s, err := r.Open(); err == nil {
		_, _ = s.List(ctx)
	}
}

func (r *Resolver) withParent(ctx context.Context, word string) (before, after Operand, err error) {
	if after, err = r.resolve(ctx, word, ""); err != nil {
		return before, after, err
	}
	if after.Version.Number < 2 {
		return before, after, hint.New(word+" has no earlier version to compare with", "give two versions or files")
	}
	before, err = r.stored(ctx, after.Version.String()+"~1")
	return before, after, err
}
