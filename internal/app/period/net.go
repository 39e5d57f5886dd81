package period

import (
	"context"
	"fmt"

	"example.com/registry/internal/app/contract"
)

// sumUp compares the two ends of the course, and finds what came and went between them.
func (t *setAudit) sumUp(ctx context.Context, steps []*contract.Event) error {
	first, last := steps[0], steps[len(steps)-1]
	t.net = &contract.NetChange{
		Set: first.Set, Old: first.Previous, New: last.Version,
		Added: first.Added, Removed: first.Removed, Widened: first.Widened, Narrowed: first.Narrowed,
	}
	for _, m := range t.history.Retirements {
		if !t.isOver(m.Recorded) {
			t.net.Retired = m.Version > 0
		}
	}
	if first.Previous > 0 {
		t.net.Course = append(t.net.Course, contract.Describe(t.version(first.Previous)))
	}
	for _, e := range steps {
		if e.Version > 0 {
			t.net.Course = append(t.net.Course, contract.Describe(t.version(e.Version)))
		}
	}
	if len(steps) == 1 {
		return nil
	}
	d, access, err := t.compare(ctx, first.Previous, last.Version)
	if err != nil {
		return fmt.Errorf("%s: %w", first.Set, err)
	}
	t.net.Added, t.net.Removed = d.Added().Len(), d.Removed().Len()
	t.net.Widened, t.net.Narrowed = access.Widened.Len(), access.Narrowed.Len()
	t.net.Transient, err = t.exposures.countTransient(t.pathsOf(last.Version))
	return err
}
