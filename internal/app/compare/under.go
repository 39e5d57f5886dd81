package compare

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/registry/internal/paths/pattern"
	"example.com/registry/pathset"
)

// chooseSpelling returns the first spelling of --under that has paths of the sets inside
// it, or else the first. If that matches nothing, a note says so: that is how people assert
// an absence, but it may also be a slip.
func chooseSpelling(spellings []pattern.Pattern, sets pattern.Sets,
	note func(string, ...any)) (pattern.Pattern, error) {
	p, overlaps := spellings[0], false
	var closest []string
	for paths, err := range sets {
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(spellings, func(p pattern.Pattern) bool { return p.CountInside(paths) > 0 }); i >= 0 {
			return spellings[i], nil
		}
		_, overlapsThis := p.Overlap(paths)
		overlaps = overlaps || overlapsThis
		if paths.Len() > 0 {
			closest = append(closest, p.Closest(paths))
		}
	}
	if err := pattern.Check(spellings[:1], sets); err != nil {
		return nil, fmt.Errorf("--under %w", err)
	}
	if near, err := pathset.New(closest...); !overlaps && err == nil {
		note("--under %s matches nothing on either side; the closest path is %s", p, cmp.Or(p.Closest(near), "none"))
	}
	return p, nil
}
