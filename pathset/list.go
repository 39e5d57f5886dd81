package pathset

import (
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/prefix"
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
	l := listBuilder{paths: paths, shared: make([]uint16, len(paths))}
	if isSorted := l.compareNeighbours(); !isSorted {
		l.paths = slices.Clone(paths)
		slices.Sort(l.paths)
		l.compareNeighbours()
	}
	l.Grow(len(paths)/12, len(paths)/3) // about what real lists need
	l.leaf = l.Add(true, nil)
	s, err := l.Set(l.build(1))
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
	paths  []string
	shared []uint16 // how many bytes each path shares with the one before it
	next   int      // the first path that is in no node yet
	leaf   NodeID
	stack  []Edge // the edges found so far of each node under construction
}

// compareNeighbours fills in shared for as long as the paths are in order.
func (l *listBuilder) compareNeighbours() (isSorted bool) {
	previous := ""
	for i, path := range l.paths {
		n := prefix.Len(previous, path)
		if n < len(previous) && (n == len(path) || path[n] < previous[n]) {
			return false
		}
		l.shared[i], previous = uint16(n), path
	}
	return true
}

// build returns the node for the next path and all that agree with it on their
// first at bytes, the last of which is a slash.
func (l *listBuilder) build(at int) NodeID {
	base := len(l.stack)
	for l.next < len(l.paths) {
		word, child := l.paths[l.next][at:], l.leaf
		if slash := strings.IndexByte(word, '/'); slash >= 0 {
			word, child = word[:slash], l.build(at+slash+1)
		} else {
			l.next++
		}
		l.stack = append(l.stack, Edge{word, child})
		if l.next < len(l.paths) && int(l.shared[l.next]) < at {
			break
		}
	}
	id := l.Add(false, l.stack[base:])
	l.stack = l.stack[:base]
	return id
}
