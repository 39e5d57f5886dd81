package audit

import (
	"cmp"
	"slices"

	"example.com/registry/diff"
	"example.com/registry/internal/contract"
	"example.com/registry/pathset"
)

// An exposure is the paths that one step granted in one set. It lasts until the set has lost the access to
// those paths. If a broader path replaces a path, the path is gone but its access goes on.
type exposure struct {
	span
	paths  *pathset.Set
	access diff.Access // of the step that granted them
}

// exposures follows the access that one set has gained in the period.
type exposures struct {
	open  []*grantedPaths
	ended []exposure
	// covered are paths that have been removed, while others still grant their access.
	covered *pathset.Set
	// regained are the paths of ended exposures that the set has again at the end, or nil.
	regained *pathset.Set
	hasLost  bool // some path was removed after the first grant
}

// grantedPaths are all the paths that one step has granted, and the part of them whose access has ended.
type grantedPaths struct {
	exposure
	ended *pathset.Set
}

type lazyPaths func() (*pathset.Set, error)

// step takes the set's next change. Now gives the paths that the set has after it.
func (x *exposures) step(e *contract.Event, access diff.Access, removed *pathset.Set, now lazyPaths) error {
	if removed.Len() > 0 && x.open != nil {
		x.hasLost = true
		lost, err := x.lost(access.Narrowed, removed, now)
		if err != nil {
			return err
		}
		if err := x.end(lost, e); err != nil {
			return err
		}
	}
	if access.Widened.Len() > 0 {
		x.open = append(x.open, &grantedPaths{exposure{span{granted: e}, access.Widened, access}, new(pathset.Set)})
	}
	return nil
}

// lost returns the paths, removed now or earlier, whose access a step has taken away.
func (x *exposures) lost(narrowed, removed *pathset.Set, now lazyPaths) (lost *pathset.Set, err error) {
	lost, x.covered = narrowed, cmp.Or(x.covered, new(pathset.Set))
	if narrowed.Len() > 0 && x.covered.Len() > 0 {
		paths, err := now()
		if err != nil {
			return nil, err
		}
		uncovered, err := diff.Sets(paths, x.covered).Access()
		if err != nil {
			return nil, err
		}
		if lost, err = pathset.Union(narrowed, uncovered.Widened); err != nil {
			return nil, err
		}
		x.covered = x.covered.Minus(lost)
	}
	if narrowed.Len() < removed.Len() {
		x.covered, err = pathset.Union(x.covered, removed.Minus(narrowed))
	}
	return lost, err
}

func (x *exposures) end(lost *pathset.Set, by *contract.Event) error {
	for _, g := range x.open {
		paths, err := common(g.paths, lost)
		if err != nil {
			return err
		}
		if paths.Len() > 0 {
			paths = paths.Minus(g.ended)
		}
		if paths.Len() == 0 {
			continue
		}
		x.ended = append(x.ended, exposure{span{g.granted, by}, paths, g.access})
		if g.ended, err = pathset.Union(g.ended, paths); err != nil {
			return err
		}
	}
	return nil
}

// endAll ends the access that is left, as a retirement does.
func (x *exposures) endAll(by *contract.Event) {
	for _, g := range x.open {
		if paths := g.paths.Minus(g.ended); paths.Len() > 0 {
			x.ended = append(x.ended, exposure{span{g.granted, by}, paths, g.access})
		}
	}
}

// common intersects two sets. The second is often tiny, and then the first need not be copied.
func common(paths, others *pathset.Set) (*pathset.Set, error) {
	const tiny = 256
	if others.Len() > tiny {
		return paths.Intersect(others), nil
	}
	isOutside := func(path string) bool { return !paths.Contains(path) }
	return pathset.New(slices.DeleteFunc(slices.Collect(others.All()), isOutside)...)
}

// endOf returns the event that took back a path which another had granted, or nil.
func (x *exposures) endOf(granted *contract.Event, path string) *contract.Event {
	for _, e := range x.ended {
		if e.granted == granted && e.paths.Contains(path) {
			return e.removed
		}
	}
	return nil
}

// finish finds the regained paths. It returns how many paths have widened access, and are not among those at the end.
func (x *exposures) finish(end lazyPaths) (int, error) {
	if !x.hasLost {
		return 0, nil
	}
	var widened []*pathset.Set
	for _, g := range x.open {
		widened = append(widened, g.paths)
	}
	all, err := pathset.Union(widened...)
	if err != nil {
		return 0, err
	}
	paths, err := end()
	if err != nil {
		return 0, err
	}
	var ended []*pathset.Set
	for _, g := range x.open {
		ended = append(ended, g.ended)
	}
	lost, err := pathset.Union(ended...)
	if err == nil {
		x.regained, err = common(paths, lost)
	}
	return all.Minus(paths).Len(), err
}
