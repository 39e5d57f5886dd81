package compare

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"example.com/registry/internal/change"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/operand"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// A Request is what a diff is asked to compare.
type Request struct {
	Words     []string          // of many sets: two selections, one or two operations, or two sources
	In        string            // the selection that limits the last two kinds, or ""
	Spellings []pattern.Pattern // of the pattern to look under, or nil
	IsGate    bool              // the diff is a check, which must not pass by looking at nothing

	Options plan.DeltaOptions // without Under, which is chosen among the spellings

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

// Catalogs returns the plan of the many sets that the request names.
func (r Request) Catalogs(ctx context.Context) (*plan.Plan, error) {
	p, err := r.pair(ctx)
	if err != nil || r.Spellings == nil {
		return p, err
	}
	under, err := r.chooseSpelling(p.AllSets(ctx))
	if err != nil {
		return nil, err
	}
	return p.Within(under), nil
}

func (r Request) scope(before, after plan.Side) plan.Scope {
	return plan.Scope{Old: before, New: after, Deltas: plan.NewDeltaCache(r.Options)}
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
	scope := r.scope(plan.Snapshot(first, s), plan.Snapshot(second, s))
	scope.LeftOut = slices.Concat(before.Skipped, after.Skipped)
	return plan.OfSelections(scope, before.Versions(), after.Versions()), nil
}

// ofOperations compares every set and tag as it stood right after each of two operations. A single operation
// is compared with the operation before it.
func (r Request) ofOperations(ctx context.Context, numbers []int, in ref.Ref) (*plan.Plan, error) {
	s, err := r.Open()
	if err != nil {
		return nil, err
	}
	from, to := numbers[0], numbers[len(numbers)-1]
	var effects []store.Effect
	var command, message string
	if len(numbers) == 1 {
		var o store.Operation
		o, err = s.Operation(ctx, to)
		from, effects = to-1, o.AllEffects()
		command, message = o.Command, o.Message
	} else {
		effects, err = s.Effects(ctx, from, to)
	}
	if err != nil {
		return nil, err
	}

	in.When = ref.AfterOp(to)
	scope := r.scope(plan.Snapshot(ref.AfterOp(from).String(), s), plan.Snapshot(in.When.String(), s))
	scope.Command, scope.Message, scope.Among = command, message, in.String()
	whole, err := plan.OfEffects(ctx, scope, effects)
	if err != nil {
		return nil, err
	}
	if r.In == "" {
		return whole, nil
	}
	return whole.Only(ctx, in)
}

func (r Request) ofSources(ctx context.Context, in ref.Ref) (*plan.Plan, error) {
	if err := r.Claim(r.Words...); err != nil {
		return nil, err
	}
	r.UsedFile = true
	oldSide, before, err := r.importDry(ctx, r.Words[0], in)
	if err != nil {
		return nil, err
	}
	newSide, after, err := r.importDry(ctx, r.Words[1], in)
	if err != nil {
		return nil, err
	}
	if before == nil && after == nil {
		return nil, hint.New("--in "+in.Name+" selects nothing in either source",
			"a manifest has the sets product-ID and sku-SKU, and a directory one for each file")
	}
	return plan.OfSelections(r.scope(oldSide, newSide), before, after), nil
}

// importDry imports a source into an imaginary new registry. It returns that registry and its selected
// versions.
func (r Request) importDry(ctx context.Context, name string, in ref.Ref) (plan.Side, []store.Version, error) {
	source, err := input.ReadCatalog(r.Input, name)
	if err != nil {
		return plan.Side{}, nil, err
	}
	w := change.Write{Store: store.Empty(), Commit: store.Commit{DryRun: true}, AdmitsStars: true}
	w.Gate.AcceptsRisks = true // The source is only compared, so nothing is at risk.
	outcome, err := w.Import(ctx, source, "")
	if err != nil {
		return plan.Side{}, nil, err
	}
	for _, note := range outcome.Notes {
		r.Note("%s: %s", name, note)
	}
	if slices.ContainsFunc(source.Definitions, input.Definition.HasSelection) {
		r.Note("%s: a selection in a recipe sees no set from outside this source, as it would in a registry", name)
	}
	var selected []store.Version
	for _, set := range outcome.Sets {
		if in.Matches(set.Set) {
			selected = append(selected, set.Version)
		}
	}
	return plan.Source(name, outcome.Plan.New), selected, nil
}
