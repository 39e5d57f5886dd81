package diff

import (
	"iter"

	"example.com/registry/pathset"
)

// A Kind says what happened to a subtree.
type Kind string

// The kinds of change.
const (
	Added   Kind = "added"   // it is new
	Removed Kind = "removed" // it is gone
	Moved   Kind = "moved"   // it vanished in one place and appeared in another
	Copied  Kind = "copied"  // it is new, and identical to one that still stands
)

// A Change is one thing that happened to one subtree, at every place where it
// happened. The subtree is Self and Below.
type Change struct {
	Kind Kind

	// Places are where the subtree now is or, if it was removed, where it was.
	Places *pathset.Set

	// From is where a moved subtree was, as many places as Places, or where the
	// original of a copied one stands. For the other kinds it is empty.
	From *pathset.Set

	Self  bool         // each place is itself a path
	Below *pathset.Set // the paths that continue from each place
}

// Each returns the number of paths at each place.
func (c Change) Each() int {
	if c.Self {
		return c.Below.Len() + 1
	}
	return c.Below.Len()
}

// Len returns the number of paths that c adds, removes or moves.
func (c Change) Len() int { return c.Each() * c.Places.Len() }

// Added yields the paths that c adds, place by place.
func (c Change) Added() iter.Seq[string] {
	if c.Kind == Removed {
		return c.at(new(pathset.Set))
	}
	return c.at(c.Places)
}

// Removed yields the paths that c removes, place by place.
func (c Change) Removed() iter.Seq[string] {
	switch c.Kind {
	case Removed:
		return c.at(c.Places)
	case Moved:
		return c.at(c.From)
	default:
		return c.at(new(pathset.Set))
	}
}

func (c Change) at(places *pathset.Set) iter.Seq[string] {
	return func(yield func(string) bool) {
		for place := range places.All() {
			if c.Self && !yield(place) {
				return
			}
			for tail := range c.Below.All() {
				if !yield(place + tail) {
					return
				}
			}
		}
	}
}
