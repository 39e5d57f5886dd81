package pathset

import (
	"fmt"
	"slices"
	"strings"
)

// New returns the set of the given paths, which may repeat and come in any
// order. Each must pass [Check]. The work is linear after sorting.
func New(paths ...string) (*Set, error) {
	// The builder checks each distinct word. Only what would derail the descent
	// is checked for every path.
	for _, p := range paths {
		if len(p) > MaxPathBytes || !strings.HasPrefix(p, "/") {
			return nil, blame(paths, nil)
		}
	}
	sorted := paths
	if !slices.IsSorted(paths) {
		sorted = slices.Clone(paths)
		slices.Sort(sorted)
	}
	var l listBuilder
	l.Grow(len(paths)/12, len(paths)/3) // about what real lists need
	l.leaf = l.Add(true, nil)
	s, err := l.Set(l.build(sorted, 1))
	if err != nil {
		return nil, blame(paths, err)
	}
	return s, nil
}

// blame names the first bad path, or returns err if each is fine alone.
func blame(paths []string, err error) error {
	for _, p := range paths {
		if err := Check(p); err != nil {
			return fmt.Errorf("%.100q: %w", p, err)
		}
	}
	return err
}

type listBuilder struct {
	Builder
	leaf  NodeID
	stack []Edge // the edges found so far of each node under construction
}

// build returns the node for sorted paths that agree on their first at bytes,
// the last of which is a slash.
func (l *listBuilder) build(paths []string, at int) NodeID {
	base := len(l.stack)
	for len(paths) > 0 {
		rest, n, child := paths[0][at:], 1, l.leaf
		word, _, more := strings.Cut(rest, "/")
		if more {
			dir := rest[:len(word)+1]
			for n < len(paths) && strings.HasPrefix(paths[n][at:], dir) {
				n++
			}
			child = l.build(paths[:n], at+len(dir))
		}
		l.stack = append(l.stack, Edge{word, child})
		paths = paths[n:]
	}
	id := l.Add(false, l.stack[base:])
	l.stack = l.stack[:base]
	return id
}
