package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/pipeline"
	"example.com/registry/store/internal/recipe"
)

// A rebuilder brings composed sets in line with their recipes. Their members
// must be settled already.
type rebuilder struct {
	*Tx
	pantry      *pantry
	recipes     map[string]string
	results     []Result
	done, total int
}

// start reads what one set needs, and returns the work of packing it, if any.
func (b *rebuilder) start(ctx context.Context, name string) (pipeline.Work, error) {
	b.progress("building composed sets", b.done, b.total)
	b.done++
	d, m, err := b.plan(ctx, name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if d == nil {
		return nil, nil
	}
	return func() (func() error, error) {
		err := d.setPaths(m.apply)
		if errors.Is(err, errEmptySet) {
			err = hint.New("its recipe gives no path", "add a member or drop an exclusion, or retire the set")
		}
		if err == nil && d.changesAnything() {
			err = d.finish()
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		return func() error { return b.store(ctx, d) }, nil
	}, nil
}

// plan returns a draft of a set's next version and how to get its paths, or nil
// if the set is known to be up to date.
func (b *rebuilder) plan(ctx context.Context, name string) (*draft, mixture, error) {
	s, err := b.state(ctx, name)
	if err != nil {
		return nil, mixture{}, err
	}
	declaration, isDeclared := b.declared[name]
	d, err := b.newDraft(ctx, s, declaration.message)
	if err != nil {
		return nil, mixture{}, err
	}
	r, err := recipe.Parse(b.recipes[name])
	if err != nil {
		return nil, mixture{}, err
	}
	members, err := b.currentMembers(ctx, b.pantry, r)
	if err != nil {
		return nil, mixture{}, err
	}
	d.setBuild(b.recipes[name], members)
	if d.isRedefined() {
		if err := b.markUsed(ctx, r.Sets()); err != nil {
			return nil, mixture{}, err
		}
		m, err := b.pantry.fromScratch(ctx, r, members)
		return d, m, err
	}
	if d.origin == d.parent.Origin {
		if isDeclared {
			b.results = append(b.results, Result{Version: d.parent})
		}
		return nil, mixture{}, nil
	}
	m, err := b.planFollowing(ctx, d, members)
	return d, m, err
}

// planFollowing plans for a set whose recipe is the same, and whose members are not.
func (b *rebuilder) planFollowing(ctx context.Context, d *draft, members []*Version) (mixture, error) {
	r, was, err := b.pantry.recorded(ctx, d.parent, d.oldBuild)
	if err != nil {
		return mixture{}, err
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
		return mixture{}, errNeedsRebuild(phrase.Some(causes, 3))
	}
	return b.pantry.afterChange(ctx, r, was, members)
}

func (b *rebuilder) store(ctx context.Context, d *draft) error {
	name := d.set.row.Name
	if b.mirrors != nil && d.changesAnything() {
		return fmt.Errorf("%s: %w", name, errNeedsRebuild("its members as they are here"))
	}
	result, err := b.record(ctx, d)
	if _, isDeclared := b.declared[name]; isDeclared || result.Changed() {
		b.results = append(b.results, result)
	}
	return err
}

func errNeedsRebuild(cause string) error {
	return hint.Add(fmt.Errorf("%w: it would have to be rebuilt here, to follow %s", ErrConflict, cause),
		"add --rebuild, unless this registry mirrors one that has the set: then pull from that, or the two diverge")
}
