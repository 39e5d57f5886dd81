package plan

import (
	"context"
	"iter"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/pipeline"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// AllSets yields the paths of everything that the plan is about.
func (p *Plan) AllSets(ctx context.Context) pattern.Sets {
	var olds, news []store.Version
	for _, e := range p.Entries {
		news = append(news, e.After)
		if e.Before.Root != e.After.Root {
			olds = append(olds, e.Before)
		}
	}
	others := func(yield func(*pathset.Set, error) bool) {
		versions, err := p.others(ctx)
		if err != nil {
			yield(nil, err)
			return
		}
		p.New.each(ctx, versions)(yield)
	}
	return func(yield func(*pathset.Set, error) bool) {
		for _, sets := range []pattern.Sets{p.New.each(ctx, news), p.Old.each(ctx, olds), others} {
			for paths, err := range sets {
				if !yield(paths, err) {
					return
				}
			}
		}
	}
}

// MayLose reports whether an entry may lose a path, as far as is known without reading any.
func (p *Plan) MayLose(e *Entry) bool { return !e.IsNew() && p.Deltas.MayRemove(e.roots()) }

// A Compared is an entry and its delta.
type Compared struct {
	*Entry
	*Delta
}

// Compare yields each entry with its delta, in order, though it works on all cores.
func (p *Plan) Compare(ctx context.Context, entries []*Entry) iter.Seq2[Compared, error] {
	return p.compare(ctx, entries, nil)
}

// compare is like Compare. The deltas of the roots in withChanges have the entries of a report.
func (p *Plan) compare(
	ctx context.Context, entries []*Entry, withChanges map[Roots]bool,
) iter.Seq2[Compared, error] {
	keyOf := func(e *Entry) DeltaKey { return DeltaKey{Roots: e.roots(), WithChanges: withChanges[e.roots()]} }
	isKept := func(e *Entry) bool { return p.Deltas.Has(keyOf(e)) }
	readAhead(p.Old, p.New, slices.DeleteFunc(slices.Clone(entries), isKept))
	return pipeline.Map(ctx, entries, func(e *Entry) (Compared, error) {
		d, err := p.Deltas.Get(keyOf(e), func() (*diff.Diff, error) { return p.diff(ctx, e) })
		return Compared{e, d}, err
	})
}

func (p *Plan) diff(ctx context.Context, e *Entry) (*diff.Diff, error) {
	before, err := p.Old.load(ctx, e.Before)
	if err != nil {
		return nil, err
	}
	after, err := p.New.load(ctx, e.After)
	if err != nil {
		return nil, err
	}
	compared := diff.Sets(before, after)
	if p.Deltas.Under == nil {
		return compared, nil
	}
	return compared.Under(p.Deltas.Under.String())
}
