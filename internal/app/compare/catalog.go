package compare

import (
	"context"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/gate"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/internal/base/pipeline"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// CatalogOptions say what a catalog diff is to find.
type CatalogOptions struct {
	Under                  []pattern.Pattern // spellings of one pattern, or nil
	HideAdded, HideRemoved bool
	CountChanges           bool // as a diff of each set alone would, which takes longer
	Note                   func(format string, args ...any)
	Progress               func(stage string, done, total int)
}

// A Catalog is how two catalogs differ.
type Catalog struct {
	Sides
	Pattern   pattern.Pattern
	Sets      []*SetDiff // those that differ, in name order
	Unchanged int
	Reaches   []Reach // the broadest first

	options CatalogOptions
}

// A SetDiff is one set that differs.
type SetDiff struct {
	Pair
	*Delta
	Recipe *contract.RecipeChange // nil if that is the same, or the set is on one side only

	members []*transition // that have other paths than they had
}

// A Delta is how two versions differ. Pairs with the same roots share one.
type Delta struct {
	Added, Removed *pathset.Set // less what is hidden
	ChangeCount    int          // if that was asked for
	// Access is the answer of [diff.Diff.Access], whatever is hidden.
	Access func() (diff.Access, error)

	old, new store.Version
	isOwn    bool          // it is of a plain set or of a member, so a change starts here
	changes  []diff.Change // if so

}

// A transition is a member that two recipes have at different paths, or only one has.
type transition struct {
	Origin
	*Delta
}

// NewCatalog compares two catalogs. Sets with equal roots are not read, and each distinct
// pair of roots is compared once.
func NewCatalog(ctx context.Context, sides Sides, o CatalogOptions) (_ *Catalog, err error) {
	c := &Catalog{Sides: sides, Unchanged: sides.Others, options: o}
	if o.Under != nil {
		if c.Pattern, err = chooseSpelling(o.Under, c.AllSets(ctx), o.Note); err != nil {
			return nil, err
		}
	}
	plan := planner{Catalog: c, deltas: map[[2]pathset.Hash]*Delta{}}
	candidates, err := plan.sets(ctx)
	if err != nil {
		return nil, err
	}
	if err := c.workOut(ctx, plan.order); err != nil {
		return nil, err
	}
	for _, d := range candidates {
		if d.differs(c.Pattern) {
			c.Sets = append(c.Sets, d)
		} else {
			c.Unchanged++
		}
	}
	c.Reaches, err = c.findReaches()
	return c, err
}

func (d *SetDiff) differs(under pattern.Pattern) bool {
	access, err := d.Access()
	if err != nil || access.Widened.Len()+access.Narrowed.Len() > 0 {
		return true
	}
	isOneSided := (d.Old.Number == 0) != (d.New.Number == 0)
	return d.Added.Len()+d.Removed.Len() > 0 || d.Recipe != nil || isOneSided && under == nil
}

// AllSets yields the paths of both sides of every pair.
func (c *Catalog) AllSets(ctx context.Context) pattern.Sets {
	var olds, news []store.Version
	for _, p := range c.Pairs {
		news = append(news, p.New)
		if p.Old.Root != p.New.Root {
			olds = append(olds, p.Old)
		}
	}
	return func(yield func(*pathset.Set, error) bool) {
		for _, side := range []pattern.Sets{load.Paths(ctx, c.NewStore, news), load.Paths(ctx, c.OldStore, olds)} {
			for paths, err := range side {
				if !yield(paths, err) {
					return
				}
			}
		}
	}
}

// workOut fills in the deltas, on all cores.
func (c *Catalog) workOut(ctx context.Context, deltas []*Delta) error {
	if !c.AreFiles { // which are in memory
		var versions []store.Version
		for _, d := range deltas {
			versions = append(versions, d.old, d.new)
		}
		c.NewStore.ReadAhead(versions)
	}
	done := 0
	for _, err := range pipeline.Map(ctx, deltas, func(d *Delta) (*Delta, error) { return d, c.compare(ctx, d) }) {
		if err != nil {
			return err
		}
		done++
		c.options.Progress("comparing sets", done, len(deltas))
	}
	return nil
}

func (c *Catalog) compare(ctx context.Context, delta *Delta) error {
	d, err := c.diffOf(ctx, delta)
	if err != nil {
		return err
	}
	access, errAccess := d.Access()
	delta.Access = func() (diff.Access, error) { return access, errAccess }
	delta.Added, delta.Removed = d.Added(), d.Removed()
	if delta.isOwn || c.options.CountChanges {
		if delta.changes, err = d.Changes(); err != nil {
			return err
		}
	}
	isHidden := func(change diff.Change) bool { return change.Kind != diff.Moved && c.hides(change.Kind) }
	delta.ChangeCount = len(slices.DeleteFunc(slices.Clone(delta.changes), isHidden))
	if c.options.HideAdded {
		delta.Added = new(pathset.Set)
	}
	if c.options.HideRemoved {
		delta.Removed = new(pathset.Set)
	}
	if !delta.isOwn || c.options.HideAdded || c.options.HideRemoved {
		delta.changes = nil
	}
	return nil
}

func (c *Catalog) hides(kind diff.Kind) bool {
	if kind == diff.Removed {
		return c.options.HideRemoved
	}
	return c.options.HideAdded
}

func (c *Catalog) diffOf(ctx context.Context, delta *Delta) (*diff.Diff, error) {
	if delta.old.Root == delta.new.Root {
		return diff.Sets(new(pathset.Set), new(pathset.Set)), nil
	}
	before, err := c.OldStore.Load(ctx, delta.old)
	if err != nil {
		return nil, err
	}
	after, err := c.NewStore.Load(ctx, delta.new)
	if err != nil {
		return nil, err
	}
	if c.Pattern == nil {
		return diff.Sets(before, after), nil
	}
	return diff.Sets(before, after).Under(c.Pattern.String())
}

// Check puts every set to a gate, those on one side only too.
func (c *Catalog) Check(ctx context.Context, g gate.Gate) (notes []string, _ error) {
	check, err := g.Start(c.AllSets(ctx))
	if err != nil {
		return nil, err
	}
	for _, d := range c.Sets {
		access, undetermined := d.Access()
		if !g.GuardsAccess() {
			break
		}
		if err := check.Access(d.Name(), access, undetermined, c.Pattern); err != nil {
			return nil, err
		}
	}
	return check.Finish()
}
