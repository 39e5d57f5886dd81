package change

import (
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// A refresh is what an import does about the sets that are there already.
type refresh struct {
	*run
	source input.Catalog
	prune  ref.Ref // without a name if nothing is to be pruned
}

// prepare retires what is gone and brings back what has returned. That comes before
// any other change, so that a set which goes is not rebuilt first.
func (f refresh) prepare(ctx context.Context) error {
	all, err := f.tx.Snapshot().List(ctx)
	if err != nil {
		return err
	}
	defined := map[string]input.Definition{}
	for _, d := range f.source.Definitions {
		defined[d.Name] = d
	}
	if err := f.checkPrune(all); err != nil {
		return err
	}
	var going, returning []string
	for _, h := range all {
		d, isDefined := defined[h.Set]
		switch {
		case h.Retired && isDefined && !d.IsEmpty():
			returning = append(returning, h.Set)
		case h.Retired: // and stays so
		case isDefined && d.IsEmpty():
			going = append(going, h.Set)
		case !isDefined && f.source.Covers(h.Set):
			f.Absent = append(f.Absent, h.Set)
		}
	}
	pruned, err := f.pruned()
	if err != nil {
		return err
	}
	if err := f.checkIncluded(all, slices.Concat(going, pruned)); err != nil {
		return err
	}
	mayReturn, err := f.retiredByTool(ctx, returning)
	if err != nil {
		return err
	}
	for _, name := range returning {
		if !slices.Contains(mayReturn, name) {
			return f.errRetiredByHand(defined[name])
		}
	}
	return f.setRetired(ctx, append(going, pruned...), returning)
}

// errRetiredByHand refuses a source that still has a set which someone has retired on purpose.
func (f refresh) errRetiredByHand(d input.Definition) error {
	keep := "delete " + d.File
	if f.source.IsManifest {
		keep = "import a manifest without it"
	}
	return hint.Add(fmt.Errorf("%s: the set %s is %w", d.File, d.Name, store.ErrRetired),
		`to keep it retired, %s; "registry log '[%s]%s'" says who retired it, and why; `+
			"to grant it again, run 'registry retire %s --undo'", keep, d.Name[:1], d.Name[1:], d.Name)
}

func (f refresh) checkPrune(all []store.Head) error {
	if f.prune.Name == "" {
		return nil
	}
	if err := f.source.CheckWhole(); err != nil {
		return fmt.Errorf("nothing is pruned: %w", err)
	}
	isStored := slices.ContainsFunc(all, func(h store.Head) bool { return f.prune.Matches(h.Set) })
	isDefined := slices.ContainsFunc(f.source.Definitions,
		func(d input.Definition) bool { return f.prune.Matches(d.Name) })
	if !isStored && !isDefined {
		return hint.New("--prune "+f.prune.Name+" selects nothing, here or in the source",
			"put the selection in quotes; 'registry list' shows the sets")
	}
	return nil
}

// pruned returns the absent sets that are to be retired.
func (f refresh) pruned() (sets []string, _ error) {
	for _, name := range f.Absent {
		if !f.prune.Matches(name) {
			continue
		}
		if provider := f.source.Unlisted[name]; provider != "" {
			err := fmt.Errorf("nothing is pruned: %s provides %s, which has no file in the manifest", provider, name)
			return nil, hint.Add(err,
				"the manifest may be incomplete: download it again, or leave that set out of --prune")
		}
		sets = append(sets, name)
	}
	return sets, nil
}

// retiredByTool returns the sets that were retired by an import, or by an undo of the write that made them.
// Any other retired set was retired on purpose, and an import of that set is refused. An undo of a set's
// return restores the earlier retirement, so that earlier retirement decides.
func (f refresh) retiredByTool(ctx context.Context, sets []string) (found []string, _ error) {
	if sets == nil {
		return nil, nil
	}
	lastOp := map[string]int{} // that may tell, for each set that is still open
	for _, name := range sets {
		lastOp[name] = math.MaxInt
	}
	for o, err := range f.tx.Snapshot().Operations(ctx) {
		if err != nil || len(lastOp) == 0 {
			return found, err
		}
		for _, e := range o.Effects {
			last, isOpen := lastOp[e.Set]
			isMadeAndUndone := o.Number == last && e.Old == 0
			switch {
			case !isOpen || e.Tag != "" || o.Number > last:
			case isMadeAndUndone, e.IsRetired && e.Moves > 0 && o.Command == importCommand:
				found = append(found, e.Set)
				delete(lastOp, e.Set)
			case e.IsRetired && e.Moves > 0 && o.Undoes > 0:
				lastOp[e.Set] = o.Undoes
			case e.IsRetired && e.Moves > 0:
				delete(lastOp, e.Set)
			}
		}
	}
	return found, nil
}

const importCommand = "import"

func (f refresh) setRetired(ctx context.Context, going, returning []string) error {
	if err := f.readAhead(ctx, slices.Concat(going, returning)); err != nil {
		return err
	}
	for i, name := range slices.Concat(going, returning) {
		if err := f.tx.SetRetired(ctx, name, i < len(going)); err != nil {
			return err
		}
	}
	return nil
}
