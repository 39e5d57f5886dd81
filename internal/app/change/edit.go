package change

import (
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/app/input/source"
	"example.com/registry/internal/app/operand"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/sample"
	"example.com/registry/pathset"
)

// Add creates a set from the union of its inputs.
func (w Write) Add(ctx context.Context, name string, inputs *operand.Inputs) (Outcome, error) {
	return w.run(ctx, func(r *run) error {
		r.name(name)
		paths, err := inputs.Union(ctx, r.tx)
		if err != nil {
			return err
		}
		return r.add(r.tx.Add(ctx, name, paths))
	})
}

// An Edit is what update is asked to do. Its steps apply in the order of its fields.
type Edit struct {
	Replacement         *operand.Inputs // or nil
	Patch               source.Patch
	Remove, RemoveUnder *pathset.Set
	Add                 *pathset.Set
}

// Update edits a set.
func (w Write) Update(ctx context.Context, name string, e Edit) (Outcome, error) {
	if err := e.check(); err != nil {
		return Outcome{}, err
	}
	return w.run(ctx, func(r *run) error {
		r.name(name)
		return r.add(r.tx.Update(ctx, name, func(paths *pathset.Set) (_ *pathset.Set, err error) {
			if e.Replacement != nil {
				if paths, err = e.Replacement.Union(ctx, r.tx); err != nil {
					return nil, err
				}
			}
			if paths, err = e.apply(paths); err != nil {
				return nil, err
			}
			r.Notes = append(r.Notes, stillGranted(paths, e.removals())...)
			return paths, nil
		}))
	})
}

func (e Edit) check() error {
	if both := e.Add.Intersect(e.Remove); both.Len() > 0 {
		return hint.New(sample.First(both)+" is given to both --add and --remove", "drop one of the two")
	}
	return nil
}

func (e Edit) apply(paths *pathset.Set) (_ *pathset.Set, err error) {
	if e.Patch != nil {
		if paths, err = applyPatch(paths, e.Patch); err != nil {
			return nil, err
		}
	}
	kept := paths
	for path := range e.Remove.All() {
		if !paths.Contains(path) {
			return nil, errNotThere(paths, path)
		}
	}
	if e.Remove.Len() > 0 {
		kept = kept.Minus(e.Remove)
	}
	for path := range e.RemoveUnder.All() {
		under := paths.Under(path)
		if under.Len() == 0 {
			return nil, errNotThere(paths, path)
		}
		kept = kept.Minus(under)
	}
	if e.Add.Len() == 0 {
		return kept, nil
	}
	return pathset.Union(kept, e.Add)
}

func applyPatch(paths *pathset.Set, patch source.Patch) (*pathset.Set, error) {
	var added, removed []string
	for _, line := range patch {
		var problem string
		switch isThere := paths.Contains(line.Path); {
		case line.Adds && isThere:
			problem = "is in the set already"
		case !line.Adds && !isThere:
			problem = "is not in the set"
		case line.Adds:
			added = append(added, line.Path)
		default:
			removed = append(removed, line.Path)
		}
		if problem != "" {
			return nil, hint.Add(fmt.Errorf("%s: the line does not apply: %.200s %s", line.Place, line.Path, problem),
				"make the patch again, against the set as it is now, or drop the line")
		}
	}
	gained, err := pathset.New(added...)
	if err != nil {
		return nil, err
	}
	lost, err := pathset.New(removed...)
	if err != nil {
		return nil, err
	}
	return pathset.Union(paths.Minus(lost), gained)
}

func errNotThere(paths *pathset.Set, path string) error {
	err := fmt.Errorf("cannot remove %s: it is not in the set", path)
	if n := paths.Under(path).Len(); n > 0 {
		return hint.Add(err, "--remove-under removes the %s below it", phrase.Count(n, "path"))
	}
	if grant, ok := paths.Match(path, pathset.NoListing); ok {
		return hint.Add(err, "it is granted by %s, which only goes as a whole", grant.Path)
	}
	return hint.Add(err, "'registry export NAME --format text' lists the paths")
}

func (e Edit) removals() []string {
	removals := slices.AppendSeq(slices.Collect(e.Remove.All()), e.RemoveUnder.All())
	for _, line := range e.Patch {
		if !line.Adds {
			removals = append(removals, line.Path)
		}
	}
	return removals
}

// stillGranted warns of removals that do not take all their access away.
func stillGranted(result *pathset.Set, removals []string) (notes []string) {
	for _, path := range removals {
		if grant, ok := result.Match(path, pathset.NoListing); ok {
			notes = append(notes, fmt.Sprintf("%s is still granted, by %s", path, grant.Path))
		} else if other, ok := pattern.Of(path).Overlap(result); ok {
			notes = append(notes, fmt.Sprintf("part of %s is still granted, by %s", path, other))
		}
	}
	return notes
}
