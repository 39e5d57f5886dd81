package compare

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
)

// chooseSpelling returns the first spelling of --under that has any of the sets' paths inside it. If no
// spelling has any, it returns the first spelling. If no set gives any access there either, the user has
// probably mistyped, so a gate is refused and any other diff gets a note.
func (r Request) chooseSpelling(sets pattern.Sets) (pattern.Pattern, error) {
	spellings := r.Spellings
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
	if overlaps {
		return p, nil
	}
	near, err := pathset.New(closest...)
	if err != nil {
		return nil, err
	}
	err = fmt.Errorf("--under %s matches nothing on either side; the closest path is %s",
		p, cmp.Or(p.Closest(near), "none"))
	if r.IsGate {
		return nil, hint.Add(err, "a gate must look at something, so correct the pattern or drop --under")
	}
	r.Note("%v", err)
	return p, nil
}
