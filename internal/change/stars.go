package change

import (
	"context"
	"errors"
	"fmt"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/input"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// checkStars refuses a path with the segment "*" that is new to a set. Its writer meant a wildcard, and no
// server reads it as one. A set that has such a path already may keep it.
func checkStars(before, after *pathset.Set) error {
	if starredPath(after) == "" {
		return nil
	}
	path := starredPath(after.Minus(before))
	if path == "" {
		return nil
	}
	return hint.Add(fmt.Errorf("%.200q has the segment *, which no server reads as a wildcard", path),
		"for any one segment, write a variable such as $any, in single quotes in a shell; "+
			"a path grants everything below it, so a last /* can go")
}

// checkImportedStars is checkStars for a plain set of a source. It reads the stored set only if there is a star.
func (w Write) checkImportedStars(ctx context.Context, tx *store.Tx, d input.Definition) error {
	if w.AdmitsStars || starredPath(d.Paths) == "" {
		return nil
	}
	latest, err := tx.Resolve(ctx, d.Name)
	if errors.Is(err, store.ErrNotFound) {
		return checkStars(new(pathset.Set), d.Paths)
	}
	if err != nil {
		return err
	}
	before, err := tx.Load(ctx, latest)
	if err != nil {
		return err
	}
	return checkStars(before, d.Paths)
}

// starredPath returns a path of s that has the segment "*", or "". It visits each node once.
func starredPath(s *pathset.Set) string {
	isSeen := make([]bool, s.Root()+1)
	var search func(id pathset.NodeID) string
	search = func(id pathset.NodeID) string {
		if isSeen[id] {
			return ""
		}
		isSeen[id] = true
		for _, e := range s.Node(id).Edges {
			if e.Word == "*" {
				return "/*" + firstBelow(s, e.Child)
			}
			if rest := search(e.Child); rest != "" {
				return "/" + e.Word + rest
			}
		}
		return ""
	}
	return search(s.Root())
}

// firstBelow returns the segments that lead from a node to the first end of a path.
func firstBelow(s *pathset.Set, id pathset.NodeID) (rest string) {
	for n := s.Node(id); !n.End; n = s.Node(n.Edges[0].Child) {
		rest += "/" + n.Edges[0].Word
	}
	return rest
}
