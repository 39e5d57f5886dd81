package compare

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
)

// chooseSpelling returns the first spelling of --under that has any of the sets' paths inside it. If no
// spelling has any, it returns the first spelling and gives a note. The user may be checking that the paths
// are absent, but may also have mistyped.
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
