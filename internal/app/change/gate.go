package change

import (
	"context"
	"maps"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/app/gate"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/base/pipeline"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// passGate puts the net effects of the write to a gate. So a set that is brought back
// and changed is judged once, from nothing to how it ends up.
func (r *run) passGate(ctx context.Context, g gate.Gate) error {
	if !g.GuardsAccess() && g.MaxBytes == 0 {
		return nil
	}
	s := r.tx.Snapshot()
	var sides []store.Version // before and after, for each effect
	for _, e := range r.Effects {
		before, after := e.Grants()
		sides = append(sides, before, after)
		delete(r.asked, e.Name())
	}
	sides, err := s.Headers(ctx, sides)
	if err != nil {
		return err
	}
	concerned := slices.AppendSeq(slices.Clone(sides), maps.Values(r.asked))
	check, err := g.Start(load.Paths(ctx, s, concerned))
	if err != nil {
		return err
	}
	s.ReadAhead(sides)
	start := func(e store.Effect) (pipeline.Job[func() error], error) {
		before, after := sides[0], sides[1]
		sides = sides[2:]
		return func() (func() error, error) { return judge(ctx, s, g, check, e.Name(), before, after) }, nil
	}
	for tell, err := range pipeline.Run(ctx, r.Effects, start) {
		if err != nil {
			return err
		}
		if err := tell(); err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.asked)) {
		check.Size(name, r.asked[name].BlobBytes)
	}
	notes, err := check.Finish()
	r.Notes = append(r.Notes, notes...)
	return err
}

// judge compares two versions on any core, and returns the step that tells the check.
func judge(
	ctx context.Context, s *store.Store, g gate.Gate, check *gate.Check, name string, before, after store.Version,
) (func() error, error) {
	d := diff.Sets(new(pathset.Set), new(pathset.Set))
	if g.GuardsAccess() && before.Root != after.Root {
		old, err := s.Load(ctx, before)
		if err != nil {
			return nil, err
		}
		paths, err := s.Load(ctx, after)
		if err != nil {
			return nil, err
		}
		d = diff.Sets(old, paths)
		_, _ = d.Access() // which it keeps, with its error
	}
	return func() error {
		access, err := d.Access()
		err = check.Access(name, access, err, nil)
		check.Size(name, after.BlobBytes)
		return err
	}, nil
}
