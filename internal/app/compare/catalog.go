package compare

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"example.com/registry/internal/app/change"
	"example.com/registry/internal/app/input"
	"example.com/registry/internal/app/input/catalog"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/app/plan"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/internal/base/ref"
	"example.com/registry/store"
)

// A Request is what a diff is asked to compare.
type Request struct {
	Words     []string          // of many sets: two selections, one or two operations, or two sources
	In        string            // the selection that limits the last two kinds, or ""
	Spellings []pattern.Pattern // of the pattern to look under, or nil

	*plan.Differ
	*operand.Resolver
}

// IsCatalog reports whether the arguments of a diff are about many sets.
func IsCatalog(words []string) bool {
	return slices.ContainsFunc(words, operand.IsSelection) || operations(words) != nil
}

// operations returns the numbers of one or two operations, or nil for any other words.
func operations(words []string) (numbers []int) {
	for _, word := range words {
		number, isOp := ref.ParseOp(word)
		if !isOp || len(words) > 2 {
			return nil
		}
		numbers = append(numbers, number)
	}
	return numbers
}

// Catalogs compares what the request names.
func (r Request) Catalogs(ctx context.Context) (*plan.Plan, error) {
	p, err := r.pair(ctx)
	if err != nil {
		return nil, err
	}
	if r.Spellings != nil {
		if p.Under, err = chooseSpelling(r.Spellings, p.AllSets(ctx), r.Note); err != nil {
			return nil, err
		}
	}
	return p, p.Explain(ctx)
}

func (r Request) pair(ctx context.Context) (*plan.Plan, error) {
	in, err := ref.Parse(cmp.Or(r.In, "*"))
	if err := cmp.Or(err, in.CheckLatest("here --in")); err != nil {
		return nil, err
	}
	switch words := r.Words; {
	case !IsCatalog(words) && len(words) == 2:
		return r.ofSources(ctx, in)
	case r.Input.Reroots():
		return nil, errRerooted
	case operations(words) != nil:
		return r.ofOperations(ctx, operations(words), in)
	case len(words) == 2 && r.In == "" && operand.IsSelection(words[0]) && operand.IsSelection(words[1]):
		return r.ofSelections(ctx, words[0], words[1])
	}
	return nil, hint.New("a selection is compared only with another, and --in goes with two sources or with op:N",
		"write as in diff 'sku-*@prod' 'sku-*'; to compare the registry with a source, use 'registry import --dry-run'")
}

var errRerooted = hint.New("in a diff, --prefix and --strip-prefix apply only to files", "drop them")

func (r Request) ofSelections(ctx context.Context, first, second string) (*plan.Plan, error) {
	s, err := r.Open()
	if err != nil {
		return nil, err
	}
	before, errBefore := r.Select(ctx, first, store.Live)
	after, errAfter := r.Select(ctx, second, store.Live)
	for _, err := range []error{errBefore, errAfter} {
		if err != nil && (!errors.Is(err, store.ErrNoneThen) || errBefore != nil && errAfter != nil) {
			return nil, err
		}
	}
	p := plan.OfSelections(r.Differ, s, s, before.Versions(), after.Versions())
	p.OldName, p.NewName = first, second
	p.LeaveOut(slices.Concat(before.Skipped, after.Skipped))
	return p, nil
}

// ofOperations pairs every set and tag right after two operations. One alone is compared
// with the one before it.
func (r Request) ofOperations(ctx context.Context, numbers []int, in ref.Ref) (*plan.Plan, error) {
	s, err := r.Open()
	if err != nil {
		return nil, err
	}
	if _, err := s.Catalog(ctx, in.String(), store.WithRetired); err != nil { // so that a typo is no all-clear
		return nil, err
	}
	from, to := numbers[0], numbers[len(numbers)-1]
	var effects []store.Effect
	var command string
	if len(numbers) == 1 {
		var o store.Operation
		o, err = s.Operation(ctx, to)
		from, effects, command = to-1, o.AllEffects(), o.Command
	} else {
		effects, err = s.Effects(ctx, from, to)
	}
	if err != nil {
		return nil, err
	}

	effects = slices.DeleteFunc(effects, func(e store.Effect) bool { return !in.Matches(e.Set) })
	p, err := plan.OfEffects(ctx, r.Differ, s, effects)
	if err != nil {
		return nil, err
	}
	in.When = ref.AfterOp(to)
	live, err := s.Catalog(ctx, in.String(), store.Live)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	p.Among(live.Versions())
	p.OldName, p.NewName, p.Command = ref.AfterOp(from).String(), in.When.String(), command
	return p, nil
}

func (r Request) ofSources(ctx context.Context, in ref.Ref) (*plan.Plan, error) {
	if err := r.Claim(r.Words...); err != nil {
		return nil, err
	}
	r.UsedFile = true
	oldStore, before, err := r.importDry(ctx, r.Words[0], in)
	if err != nil {
		return nil, err
	}
	newStore, after, err := r.importDry(ctx, r.Words[1], in)
	if err != nil {
		return nil, err
	}
	if before == nil && after == nil {
		return nil, hint.New("--in "+in.Name+" selects nothing in either source",
			"a manifest has the sets product-ID and sku-SKU, and a directory one for each file")
	}
	p := plan.OfSelections(r.Differ, oldStore, newStore, before, after)
	p.OldName, p.NewName, p.AreFiles = r.Words[0], r.Words[1], true
	return p, nil
}

// importDry returns what a source would give in a new registry, and the selected versions of that.
func (r Request) importDry(ctx context.Context, name string, in ref.Ref) (*store.Store, []store.Version, error) {
	source, err := input.Catalog(r.Input, name)
	if err != nil {
		return nil, nil, err
	}
	outcome, err := change.Write{Store: store.Empty(), Commit: store.Commit{DryRun: true}}.Import(ctx, source, "")
	if err != nil {
		return nil, nil, err
	}
	for _, note := range outcome.Notes {
		r.Note("%s: %s", name, note)
	}
	if slices.ContainsFunc(source.Definitions, catalog.Definition.HasSelection) {
		r.Note("%s: a selection in a recipe sees no set from outside this source, as it would in a registry", name)
	}
	var selected []store.Version
	for _, set := range outcome.Sets {
		if in.Matches(set.Set) {
			selected = append(selected, set.Version)
		}
	}
	return outcome.Plan.NewStore, selected, nil
}
