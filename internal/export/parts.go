package export

import (
	"cmp"
	"errors"
	"fmt"
	"sort"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/overview"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
)

// ErrTooBig reports a blob that cannot be made as small as was asked.
var ErrTooBig = errors.New("too big")

// maxParts stops a tiny limit from making a file of each of millions of paths.
const maxParts = 10_000

// SplitToFit cuts what s grants into few runs of paths that each pack into at most
// limit bytes. It ends a run at the highest subtree boundary that does not
// cost a further part.
func SplitToFit(s *pathset.Set, limit int) ([]*pathset.Set, error) {
	c := cutter{ranking: newRanking(s.Outermost()), limit: limit, fitting: map[run]bool{}}
	if s.Len() > 0 && c.fits(run{0, c.set.Len()}) { // though a part of it, sharing less, may not
		return []*pathset.Set{c.set}, nil
	}
	runs, err := c.bestCut()
	if err != nil {
		return nil, err
	}
	var parts []*pathset.Set
	for _, r := range runs {
		parts = append(parts, c.paths(r))
	}
	return parts, c.err
}

// A run is the paths with ranks in [from, to).
type run struct{ from, to int }

type cutter struct {
	ranking
	limit   int
	fitting map[run]bool // each run that has been packed: under 50 for each part of each cut
	err     error        // the first failure
}

// bestCut returns the cut with the most slack that needs no more runs than a cut without slack does.
func (c *cutter) bestCut() ([]run, error) {
	tight, err := c.cut(0)
	if err != nil || len(tight) < 2 {
		return tight, err
	}
	for _, slack := range []int{50, 25, 10, 3} {
		loose, err := c.cut(slack)
		if errors.Is(err, ErrTooBig) { // shorter runs need more parts
			continue
		}
		if err != nil || len(loose) <= len(tight) {
			return loose, err
		}
	}
	return tight, nil
}

// cut takes the longest run that fits, again and again, but gives up to slack
// percent of each run back to end it at a higher boundary.
func (c *cutter) cut(slack int) ([]run, error) {
	var runs []run
	total := c.set.Len()
	for start := 0; start < total && c.err == nil; {
		if len(runs) == maxParts {
			err := fmt.Errorf("%w: it would take over %s parts of %d bytes", ErrTooBig, phrase.Number(maxParts), c.limit)
			return nil, hint.Add(err, "allow more bytes")
		}
		n := longest(total-start, func(n int) bool { return c.fits(run{start, start + n}) })
		if n == 0 && c.err == nil {
			path := overview.First(c.paths(run{start, start + 1}))
			err := fmt.Errorf("%w: %s alone does not fit in %d bytes", ErrTooBig, path, c.limit)
			return nil, hint.Add(err, "allow more bytes")
		}
		end := start + n
		higher := c.highestCut(end-slack*n/100, end)
		if higher < end && c.fits(run{start, higher}) { // a shorter run can share less, and pack larger
			end = higher
		}
		runs = append(runs, run{start, end})
		start = end
	}
	return runs, c.err
}

func (c *cutter) paths(r run) *pathset.Set {
	part, err := c.slice(r.from, r.to)
	if err != nil {
		c.err = cmp.Or(c.err, err)
		return new(pathset.Set)
	}
	return part
}

func (c *cutter) fits(r run) bool {
	if _, known := c.fitting[r]; !known {
		size, err := packedSize(c.paths(r))
		c.err = cmp.Or(c.err, err)
		c.fitting[r] = size <= c.limit
	}
	return c.err == nil && c.fitting[r]
}

// longest returns a length up to most that fits, while that length plus one does not fit. If no length
// fits, it returns zero. It doubles the length before it bisects, so a short result costs few tries.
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
