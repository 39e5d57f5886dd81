package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/app/change"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/selection"
	"example.com/registry/store"
)

// Sides are the sets of two catalogs, paired by name.
type Sides struct {
	OldName, NewName   string
	OldStore, NewStore *store.Store // snapshots
	Pairs              []Pair
	Others             int   // sets that are known to be the same on both sides
	AreFiles           bool  // the stores only hold what importing two sources would give
	Unread             error // says what of them was not read, if anything
}

// A Pair is one set, or one of its tags, on both sides. Where it is missing, the version is zero.
type Pair struct {
	Set, Tag string
	Old, New store.Version
}

// Name returns SET, or SET@TAG.
func (p Pair) Name() string { return store.Effect{Set: p.Set, Tag: p.Tag}.Name() }

func pairByName(before, after []store.Version) (pairs []Pair) {
	byName := map[string]Pair{}
	for _, v := range before {
		byName[v.Set] = Pair{Set: v.Set, Old: v}
	}
	for _, v := range after {
		byName[v.Set] = Pair{Set: v.Set, Old: byName[v.Set].Old, New: v}
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		pairs = append(pairs, byName[name])
	}
	return pairs
}

// IsCatalog reports whether the arguments of a diff are about many sets.
func IsCatalog(words []string) bool {
	return slices.ContainsFunc(words, operand.IsSelection) || len(words) <= 2 && !slices.ContainsFunc(words, isNoOp)
}

func isNoOp(word string) bool {
	_, isOp := selection.ParseOp(word)
	return !isOp
}

// ReadSides resolves the arguments of a catalog diff: two selections, one or two operations,
// or two sources. In is the selection that limits the last two kinds, or "".
func ReadSides(ctx context.Context, r *operand.Resolver, words []string, in string) (Sides, error) {
	if name, suffix := selection.Cut(in); suffix != "" {
		return Sides{}, hint.Add(fmt.Errorf("here --in selects sets by name, and takes no %s", suffix), "write '%s'", name)
	}
	areOps := !slices.ContainsFunc(words, isNoOp)
	switch {
	case !IsCatalog(words) && len(words) == 2:
		return ofSources(ctx, r, words[0], words[1], in)
	case r.Input.Reroots():
		return Sides{}, hint.New("in a diff, --prefix and --strip-prefix apply only to files", "drop them")
	case areOps && len(words) == 1:
		number, _ := selection.ParseOp(words[0])
		return ofOperation(ctx, r, number, cmp.Or(in, "*"))
	case areOps && len(words) == 2:
		return ofSelections(ctx, r, cmp.Or(in, "*")+"@"+words[0], cmp.Or(in, "*")+"@"+words[1])
	case len(words) == 2 && in == "" && operand.IsSelection(words[0]) && operand.IsSelection(words[1]):
		return ofSelections(ctx, r, words[0], words[1])
	}
	return Sides{}, hint.New("a selection is compared only with another, and --in goes with two sources or with op:N",
		"write as in diff 'sku-*@prod' 'sku-*'; to compare the registry with a source, use 'registry import --dry-run'")
}

func ofSelections(ctx context.Context, r *operand.Resolver, first, second string) (Sides, error) {
	s, err := r.Open()
	if err != nil {
		return Sides{}, err
	}
	before, errBefore := r.Select(ctx, first, store.LiveThen)
	after, errAfter := r.Select(ctx, second, store.LiveThen)
	for _, err := range []error{errBefore, errAfter} {
		if err != nil && (!errors.Is(err, store.ErrNoneThen) || errBefore != nil && errAfter != nil) {
			return Sides{}, err
		}
	}
	pairs := pairByName(before.Versions(), after.Versions())
	return Sides{OldName: first, NewName: second, OldStore: s, NewStore: s, Pairs: pairs}, nil
}

func ofOperation(ctx context.Context, r *operand.Resolver, number int, in string) (Sides, error) {
	s, err := r.Open()
	if err != nil {
		return Sides{}, err
	}
	if _, err := s.Catalog(ctx, in, store.WithRetired); err != nil { // so that a typo is no all-clear
		return Sides{}, err
	}
	o, err := s.Operation(ctx, number)
	if err != nil {
		return Sides{}, err
	}
	live, err := s.Catalog(ctx, fmt.Sprint(in, "@op:", number), store.LiveThen)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return Sides{}, err
	}
	effects := slices.DeleteFunc(o.Effects, func(e store.Effect) bool { return !selection.Matches(in, e.Set) })
	sides, err := ofEffects(ctx, s, effects, live.Versions())
	sides.OldName, sides.NewName = fmt.Sprint("op:", number-1), fmt.Sprintf("op:%d (%s)", number, o.Command)
	return sides, err
}

// OfImport returns what an import has done, or in a dry run would do.
func OfImport(ctx context.Context, source string, o change.Outcome, progress func(string, int, int)) (*Catalog, error) {
	live, err := o.Result.Catalog(ctx, "", store.Live)
	if err != nil {
		return nil, err
	}
	sides, err := ofEffects(ctx, o.Result, o.Effects, live.Versions())
	if err != nil {
		return nil, err
	}
	sides.OldName, sides.NewName = fmt.Sprint("op:", o.BaseOp), source
	return NewCatalog(ctx, sides, CatalogOptions{Progress: progress})
}

// ofEffects pairs what each set and tag granted before a write with what it did after.
// Of the sets that are live after it, the others count as unchanged.
func ofEffects(ctx context.Context, s *store.Store, effects []store.Effect, live []store.Version) (Sides, error) {
	sides := Sides{OldStore: s, NewStore: s}
	var wanted []store.Version
	isTouched := map[string]bool{}
	for _, e := range effects {
		before, after := e.Grants()
		wanted = append(wanted, before, after)
		isTouched[e.Set] = true
	}
	versions, err := s.Headers(ctx, wanted)
	if err != nil {
		return sides, err
	}
	for i, e := range effects {
		sides.Pairs = append(sides.Pairs, Pair{e.Set, e.Tag, versions[2*i], versions[2*i+1]})
	}
	for _, v := range live {
		if !isTouched[v.Set] {
			sides.Others++
		}
	}
	return sides, nil
}
