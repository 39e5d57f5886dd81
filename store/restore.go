package store

import (
	"cmp"
	"context"
	"fmt"

	"example.com/registry/store/internal/record"
)

// A goal is how one set is to be again. Undo and Restore both come down to goals.
type goal struct {
	version Version // an earlier one, or only the set's name
	// The set gets the version's paths and recipe. If not, the version only offers its
	// blob, should following the members bring its paths back.
	replaces bool
	exact    bool // a composed set must get just these paths, whatever its members give now
	retired  bool
	message  string
}

// Restore gives each set the paths and the very blob of an earlier version, and brings
// it back if it is retired. A composed set gets that version's recipe and goes on
// following: only the members that would now give other paths are pinned. Tags stay.
//
// It returns the results for the plain versions. Those of the composed ones come from [Tx.Settle].
func (tx *Tx) Restore(ctx context.Context, versions []Version) ([]Result, error) {
	goals := make([]goal, len(versions))
	for i, v := range versions {
		message := cmp.Or(tx.commit.Message, fmt.Sprintf("Roll back to v%d", v.Number))
		goals[i] = goal{version: v, replaces: true, exact: true, message: message}
	}
	return tx.restoreGoals(ctx, goals)
}

// restoreGoals brings each set to its goal, and returns the results that do not wait for Settle.
func (tx *Tx) restoreGoals(ctx context.Context, goals []goal) (results []Result, _ error) {
	sets := make([]string, len(goals))
	for i, g := range goals {
		sets[i] = g.version.Set
	}
	if err := tx.ReadAhead(ctx, sets); err != nil {
		return nil, err
	}
	var needed []Version
	for _, g := range goals {
		if g.replaces {
			needed = append(needed, tx.sets[g.version.Set].head, g.version)
		}
	}
	if err := tx.view.FetchBuilds(ctx, records(needed)...); err != nil {
		return nil, err
	}
	tx.reader.ReadAhead(needed)
	for _, g := range goals {
		s, err := tx.existingSet(ctx, g.version.Set)
		if err != nil {
			return nil, err
		}
		tx.earlier[s.row.Name] = g.version
		if g.replaces {
			replaced, err := tx.replace(ctx, s, g)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", s.row.Name, err)
			}
			results = append(results, replaced...)
		}
		if err := tx.setRetired(ctx, s, g.retired); err != nil {
			return nil, err
		}
	}
	return results, nil
}

// replace gives a set the content of a goal. It returns no result if it leaves that to Settle.
func (tx *Tx) replace(ctx context.Context, s *setState, g goal) ([]Result, error) {
	if err := tx.setRetired(ctx, s, false); err != nil {
		return nil, err
	}
	build, err := tx.view.Build(ctx, record.Version(g.version))
	if err != nil {
		return nil, err
	}
	if g.version.Composed() && !g.retired {
		if _, err := tx.writableSet(ctx, s.row.Name, g.message); err != nil {
			return nil, err
		}
		d := declaration{recipe: build.Recipe, message: g.message}
		if g.exact {
			d.exact = g.version
		}
		tx.declared[s.row.Name] = d
		return nil, nil
	}
	// A retired set does not follow its members. So a retired composed set is copied as it was, with the
	// same members.
	d, err := tx.startCopy(ctx, g.version, g.message)
	if err != nil {
		return nil, err
	}
	d.build, d.origin = build, g.version.Origin
	result, err := tx.record(ctx, d)
	return []Result{result}, err
}
