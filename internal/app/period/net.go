package period

import (
	"context"
	"fmt"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/base/sample"
	"example.com/registry/pathset"
)

// takenBackPerSet is how many of a set's transient paths are traced to their events.
const takenBackPerSet = 3

// sumUp compares the two ends of the course, and finds what came and went between them.
func (t *trail) sumUp(ctx context.Context, steps []step) error {
	first, last := steps[0].event, steps[len(steps)-1].event
	t.net = &contract.NetChange{
		Set: first.Set, Old: first.Previous, New: last.Version, Rebuilt: true,
		Added: first.Added, Removed: first.Removed, Widened: first.Widened, Narrowed: first.Narrowed,
	}
	if first.Previous > 0 {
		t.net.Course = append(t.net.Course, contract.Describe(t.version(first.Previous)))
	}
	for _, s := range steps {
		t.net.Rebuilt = t.net.Rebuilt && s.event.Rebuilt
		if s.event.Version > 0 {
			t.net.Course = append(t.net.Course, contract.Describe(t.version(s.event.Version)))
		}
	}
	if len(steps) == 1 {
		return nil
	}
	d, err := t.compare(ctx, first.Previous, last.Version)
	if err != nil {
		return err
	}
	access, err := d.Access()
	if err != nil {
		return fmt.Errorf("%s: %w", first.Set, err)
	}
	t.net.Added, t.net.Removed = d.Added().Len(), d.Removed().Len()
	t.net.Widened, t.net.Narrowed = access.Widened.Len(), access.Narrowed.Len()
	return t.findTransient(ctx, steps, t.recent[last.Version])
}

func (t *trail) findTransient(ctx context.Context, steps []step, end *pathset.Set) error {
	var widened []*pathset.Set
	for _, s := range steps {
		widened = append(widened, s.access.Widened)
	}
	all, err := pathset.Union(widened...)
	if err != nil {
		return err
	}
	transient := all.Minus(end)
	t.net.Transient = transient.Len()
	if transient.Len() == 0 {
		return nil
	}
	// A path that has given way to a broader one is gone, but its access is not.
	lost, err := diff.Sets(end, transient).Access()
	if err != nil {
		return err
	}
	for _, path := range sample.Shortest(lost.Widened, takenBackPerSet) {
		granting := steps[slices.IndexFunc(steps, func(s step) bool { return s.access.Widened.Contains(path) })]
		before, err := t.store.Load(ctx, t.version(granting.event.Previous))
		if err != nil {
			return err
		}
		t.grants = append(t.grants, t.grant(granting.event, granting.access, path, before))
	}
	for i, g := range t.grants {
		if lost.Widened.Contains(g.Path) {
			t.grants[i].Revoked = lastRemoval(steps, g.Path)
		}
	}
	return nil
}

func lastRemoval(steps []step, path string) (e *contract.Event) {
	for _, s := range steps {
		if s.removed.Contains(path) {
			e = s.event
		}
	}
	return e
}
