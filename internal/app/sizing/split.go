package sizing

import (
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"

	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
)

// ErrTooBig reports a blob that cannot be made as small as was asked.
var ErrTooBig = errors.New("too big")

// Split cuts what s grants into few runs of paths that each pack into at most
// limit bytes. It ends a run at the highest subtree boundary that does not
// cost a further part.
func Split(s *pathset.Set, limit int) ([]*pathset.Set, error) {
	paths := slices.Collect(s.Outermost().All())
	tight, err := cut(paths, limit, 0)
	if err != nil || len(tight) < 2 {
		return tight, err
	}
	for _, slack := range []int{50, 25, 10, 3} {
		if loose, err := cut(paths, limit, slack); err != nil || len(loose) <= len(tight) {
			return loose, err
		}
	}
	return tight, nil
}

// cut takes the longest run that fits, again and again, but gives up to slack
// percent of each run back to end it at a higher boundary.
func cut(paths []string, limit, slack int) (parts []*pathset.Set, err error) {
	fitting := func(n int) *pathset.Set {
		part, failure := pathset.New(paths[:n]...)
		size := 0
		if failure == nil {
			size, failure = packedSize(part)
		}
		if err = errors.Join(err, failure); failure != nil || size > limit {
			return nil
		}
		return part
	}
	for len(paths) > 0 && err == nil {
		n := longest(len(paths), func(n int) bool { return fitting(n) != nil })
		if n == 0 {
			return nil, hint.Add(fmt.Errorf("%w: %s alone does not fit in %d bytes", ErrTooBig, paths[0], limit), "allow more bytes")
		}
		end := n
		for at := n - 1; n < len(paths) && at > 0 && 100*(n-at) <= slack*n; at-- {
			if boundary(paths, at) < boundary(paths, end) {
				end = at
			}
		}
		part := fitting(end)
		if part == nil { // a shorter run can share less, and pack larger
			part, end = fitting(n), n
		}
		parts, paths = append(parts, part), paths[end:]
	}
	return parts, err
}

// longest returns an n up to most that fits while the next does not, or zero.
// It doubles before it bisects, so its cost follows the result.
func longest(most int, fits func(int) bool) int {
	good := 0
	for good < most {
		next := min(2*good+1, most)
		if !fits(next) {
			return good + sort.Search(next-good-1, func(i int) bool { return !fits(good + i + 1) })
		}
		good = next
	}
	return good
}

// boundary returns the depth of the directory that a cut before paths[at] divides.
func boundary(paths []string, at int) int {
	a, b, n := paths[at-1], paths[at], 0
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return strings.Count(a[:n], "/")
}
