package change

import (
	"example.com/registry/diff"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/sample"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A path that opens much is short, so only the shortest are looked at.
const (
	openingsTried = 1000
	openingsNoted = 5
)

// noteOpenings points out the paths that a named set gains above others. "+1" does not
// tell that such a path grants far more than one repository.
func (r *run) noteOpenings(c store.Change) error {
	if !r.named[c.Set] || c.Tag != "" || c.Before.Len() == 0 {
		return nil
	}
	noted := 0
	for _, path := range sample.Shortest(diff.Sets(c.Before, c.After).Added(), openingsTried) {
		p := pattern.Of(path)
		covered := p.CountInside(c.Before)
		if covered == 0 || c.Before.Allows(p.Example(path, "$"), pathset.NoListing) {
			continue
		}
		if noted == openingsNoted {
			r.note("%s: more new paths lie above old ones; 'registry diff %s --access' lists them", c.Set, c.Set)
			return nil
		}
		noted++
		r.note("%s: %s opens everything under it, and not only the %s that it lies above",
			c.Set, path, phrase.Count(covered, "existing path"))
	}
	return nil
}
