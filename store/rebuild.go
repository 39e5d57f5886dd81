package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/phrase"
	"example.com/registry/internal/pipeline"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
)

// A rebuilder brings composed sets in line with their recipes. Their members
// must be settled already.
type rebuilder struct {
	*Tx
	members     *recipe.Unions
	recipes     map[string]string
	results     []Result
	places      map[string]int // in results
	emptied     []string       // the sets whose recipes give nothing
	done, total int
}

// rebuild packs some sets on all cores, none of which is a member of another.
func (b *rebuilder) rebuild(ctx context.Context, sets []string) error {
	defer b.sortRound(len(b.results))
	start := func(twins []string) (pipeline.Job[[]*draft], error) { return b.start(ctx, twins) }
	for drafts, err := range pipeline.Run(ctx, b.twinsAmong(sets), start) {
		if err != nil {
			return err
		}
		for _, d := range drafts {
			if err := b.recordDraft(ctx, d); err != nil {
				return err
			}
		}
	}
	return nil
}

// start reads what some twins need. If they must be packed, start returns the job that packs them.
func (b *rebuilder) start(ctx context.Context, twins []string) (pipeline.Job[[]*draft], error) {
	var drafts []*draft
	var paths *pathset.Set
	for _, name := range twins {
		b.progress("building composed sets", b.done, b.total)
		b.done++
		d, unite, err := b.plan(ctx, name)
		if d != nil && paths == nil {
			paths, err = unite()
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if d != nil {
			drafts = append(drafts, d)
			d.outcome = drafts[0].outcome
			d.hasTwins = len(drafts) > 1
		}
	}
	if drafts == nil {
		return nil, nil
	}
	return func() ([]*draft, error) {
		d := drafts[0]
		err := d.setPaths(func(*pathset.Set) (*pathset.Set, error) { return paths, nil })
		if errors.Is(err, errEmptySet) {
			return drafts, nil
		}
		if err == nil && d.changesAnything() {
			d.delta()
			err = d.finish()
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", d.set.row.Name, err)
		}
		return drafts, nil
	}, nil
}

// plan returns a draft of a set's next version, and a function that gives its paths. The draft is nil if the set
// is known to be up to date.
func (b *rebuilder) plan(ctx context.Context, name string) (d *draft, unite func() (*pathset.Set, error), _ error) {
	r, err := b.recipeOf(ctx, name)
	if err != nil {
		return nil, nil, err
	}
	members, err := b.currentMembers(ctx, r)
	if err != nil {
		return nil, nil, err
	}
	s := b.sets[name]
	declaration, isDeclared := b.declared[name]
	if _, origin := recipe.Build(b.recipes[name], members); origin == s.head.Origin {
		if isDeclared {
			b.report(Result{Version: s.head})
		}
		return nil, nil, nil
	}
	if d, err = b.newDraft(ctx, s, declaration.message); err != nil {
		return nil, nil, err
	}
	if err := d.offerBlobOf(ctx, b.earlier[name]); err != nil {
		return nil, nil, err
	}
	d.setBuild(b.recipes[name], members)
	if d.isRedefined() {
		err = b.markUsed(ctx, r.Sets())
	} else {
		err = b.nameCauses(ctx, d, members)
	}
	if err != nil {
		return nil, nil, err
	}
	return d, func() (*pathset.Set, error) { return b.members.Paths(ctx, r, members) }, nil
}

// recipeOf returns the recipe that a set is to have, with the pins that an exact restore needs.
func (b *rebuilder) recipeOf(ctx context.Context, name string) (recipe.Recipe, error) {
	exact := record.Version(b.declared[name].exact)
	if exact.Number == 0 {
		return recipe.Parse(b.recipes[name])
	}
	r, was, err := recipe.Recorded(ctx, b.view, exact)
	if err != nil {
		return r, err
	}
	now := make([]*record.Version, len(was))
	for i, m := range r.Members {
		s := b.sets[m.Set()]
		if number := m.Number(s.row, s.marks); number > 0 {
			v, err := b.view.Version(ctx, m.Set(), number)
			if err != nil {
				return r, err
			}
			now[i] = &v
		}
	}
	target := sync.OnceValues(func() (*pathset.Set, error) { return b.view.Load(ctx, exact) })
	if r, err = b.members.Pin(ctx, r, was, now, target); err != nil {
		return r, err
	}
	b.recipes[name] = r.Text()
	return r.Sorted(), nil
}

// nameCauses gives a draft whose recipe is unchanged a message that names the members which have moved.
func (b *rebuilder) nameCauses(ctx context.Context, d *draft, members []*record.Version) error {
	r, was, err := recipe.Recorded(ctx, b.view, record.Version(d.parent))
	if err != nil {
		return err
	}
	var causes []string
	for i, m := range r.Members {
		if was[i].Number == members[i].Number || !b.moved[m] {
			continue
		}
		cause := members[i].String()
		if m.Tag() != "" {
			cause = fmt.Sprintf("%s (v%d)", m, members[i].Number)
		}
		causes = append(causes, cause)
	}
	d.message = "Follow " + cmp.Or(phrase.Some(causes, 3), "its members")
	if b.mirrors != nil && !b.mirrors[d.parent.Set] && len(causes) > 0 {
		return errNeedsRebuild(phrase.Some(causes, 3))
	}
	return nil
}

// recordDraft stores a rebuilt set and reports it, or notes that its recipe gives nothing.
func (b *rebuilder) recordDraft(ctx context.Context, d *draft) error {
	name := d.set.row.Name
	if d.after.Len() == 0 {
		b.emptied = append(b.emptied, name)
		return nil
	}
	if exact := b.declared[name].exact; exact.Number > 0 && d.after.Hash() != exact.Root {
		return record.Damaged("%s does not hold what its recipe gives", exact)
	}
	if b.mirrors != nil && d.changesAnything() {
		return fmt.Errorf("%s: %w", name, errNeedsRebuild("its members as they are here"))
	}
	result, err := b.record(ctx, d)
	if _, isDeclared := b.declared[name]; isDeclared || result.Changed() {
		b.report(result)
	}
	return err
}

// report keeps one result for each set, although a cascade may change the same set twice.
func (b *rebuilder) report(r Result) {
	place, isListed := b.places[r.Set]
	if !isListed {
		b.places[r.Set] = len(b.results)
		b.results = append(b.results, r)
		return
	}
	sum := &b.results[place]
	sum.Version, sum.redefined = r.Version, sum.redefined || r.redefined
	sum.Added += r.Added
	sum.Removed += r.Removed
}

func errNeedsRebuild(cause string) error {
	return hint.For(fmt.Errorf("%w: it would have to be rebuilt here, to follow %s", ErrConflict, cause),
		hint.NeedsRebuild, "")
}

// readAhead reads in a few batches what rebuilding the sets will need: their own
// state, and the versions of their members as they were and as they are.
func (b *rebuilder) readAhead(ctx context.Context, due []string) error {
	if len(due) == 0 {
		return nil
	}
	if err := b.ReadAhead(ctx, due); err != nil {
		return err
	}
	var own []Version
	current := map[recipe.Member]bool{}
	recorded := map[record.Key]bool{}
	for _, name := range due {
		own = append(own, b.sets[name].head, b.earlier[name])
		if err := b.collectMembers(ctx, name, current, recorded); err != nil {
			return err
		}
	}
	keys, err := b.keysOf(ctx, slices.Collect(maps.Keys(current)))
	if err != nil {
		return err
	}
	members, err := b.view.Versions(ctx, slices.AppendSeq(keys, maps.Keys(recorded))...)
	b.view.ReadAhead(append(members, records(own)...)...)
	return err
}

// collectMembers adds the members that a set is to have, and the members that the set was last built from.
func (b *rebuilder) collectMembers(
	ctx context.Context, name string, current map[recipe.Member]bool, recorded map[record.Key]bool,
) error {
	r, err := recipe.Parse(b.recipes[name])
	if err != nil {
		return err
	}
	for _, m := range r.Members {
		current[m] = true
	}
	build, err := b.view.Build(ctx, record.Version(cmp.Or(b.declared[name].exact, b.sets[name].head)))
	if build.Recipe == b.recipes[name] && len(build.Members) == len(r.Members) {
		for _, key := range r.Keys(build) {
			recorded[key] = true
		}
	}
	return err
}

// keysOf returns the versions that members name now. It leaves out the members that name no version.
func (b *rebuilder) keysOf(ctx context.Context, members []recipe.Member) (keys []record.Key, _ error) {
	sets := make([]string, len(members))
	for i, m := range members {
		sets[i] = m.Set()
	}
	states, err := b.states(ctx, sets...)
	for i, s := range states {
		if number := members[i].Number(s.row, s.marks); 0 < number && number <= s.row.Head {
			keys = append(keys, record.Key{Set: s.row.Name, Number: number})
		}
	}
	return keys, err
}
