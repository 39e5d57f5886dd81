package compare

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/base/partition"
	"example.com/registry/internal/base/sample"
	"example.com/registry/pathset"
)

// Findings are the paths that change access in one direction, in any set of a catalog.
type Findings struct {
	Paths, Sets int // distinct

	sets  []*SetDiff
	parts []partition.Part
}

// Undetermined returns the sets whose access could not be worked out.
func (c *Catalog) Undetermined() []*SetDiff {
	return slices.DeleteFunc(slices.Clone(c.Sets), func(d *SetDiff) bool {
		_, err := d.Access()
		return err == nil
	})
}

// Shown returns the paths that widen and narrow a set's access, less what is hidden. They
// are empty if that is not determined.
func (c *Catalog) Shown(d *SetDiff) (widened, narrowed *pathset.Set) {
	widened, narrowed = new(pathset.Set), new(pathset.Set)
	access, err := d.Access()
	if err == nil && !c.options.HideAdded {
		widened = access.Widened
	}
	if err == nil && !c.options.HideRemoved {
		narrowed = access.Narrowed
	}
	return widened, narrowed
}

// ShownDiffers reports whether any path that is shown differs or, under a pattern, access does.
func (c *Catalog) ShownDiffers() (bool, error) {
	changesAccess := func(d *SetDiff) bool {
		widened, narrowed := c.Shown(d)
		return widened.Len()+narrowed.Len() > 0
	}
	if len(c.Reaches) > 0 || slices.ContainsFunc(c.Sets, changesAccess) {
		return true, nil
	}
	if unsure := c.Undetermined(); len(unsure) > 0 && c.Pattern != nil {
		return false, fmt.Errorf("%s: %w", unsure[0].Name(), diff.ErrUndetermined)
	}
	return false, nil
}

// Access returns what is shown of the changes of access, in both directions.
func (c *Catalog) Access() (widened, narrowed Findings, err error) {
	var gains, losses []*pathset.Set
	for _, d := range c.Sets {
		gain, loss := c.Shown(d)
		gains, losses = append(gains, gain), append(losses, loss)
	}
	if widened, err = c.findings(gains); err != nil {
		return widened, narrowed, err
	}
	narrowed, err = c.findings(losses)
	return widened, narrowed, err
}

func (c *Catalog) findings(paths []*pathset.Set) (f Findings, err error) {
	f.sets = c.Sets
	f.parts, err = partition.Split(paths)
	for _, part := range f.parts {
		f.Paths += part.Paths.Len()
	}
	for _, s := range paths {
		f.Sets += min(1, s.Len())
	}
	return f, err
}

// List returns up to most paths: the shortest, since those grant most, and of those the ones
// that are in most sets. A path whose example differs between sets has an entry for each.
func (f Findings) List(most int) []contract.CatalogFinding {
	type entry struct {
		path    string
		holders []int
	}
	var entries []entry
	for _, part := range f.parts {
		for _, path := range sample.Shortest(part.Paths, min(most, part.Paths.Len())) {
			entries = append(entries, entry{path, part.Holders})
		}
	}
	slices.SortFunc(entries, func(a, b entry) int {
		depth := strings.Count(a.path, "/") - strings.Count(b.path, "/")
		return cmp.Or(depth, len(b.holders)-len(a.holders), strings.Compare(a.path, b.path))
	})
	list := []contract.CatalogFinding{}
	for _, e := range entries[:min(most, len(entries))] {
		list = append(list, f.byExample(e.path, e.holders)...)
	}
	return list
}

func (f Findings) byExample(path string, holders []int) (list []contract.CatalogFinding) {
	for _, i := range holders {
		access, _ := f.sets[i].Access() // it is determined, or the set would have no findings
		finding := contract.Finding{Path: path, Example: access.Example(path)}
		at := slices.IndexFunc(list, func(other contract.CatalogFinding) bool { return other.Finding == finding })
		if at < 0 {
			at, list = len(list), append(list, contract.CatalogFinding{Finding: finding})
		}
		list[at].Sets = append(list[at].Sets, f.sets[i].Name())
	}
	return list
}
