// Package compose works out the paths of composed sets from those of their members.
package compose

import (
	"context"
	"fmt"
	"strings"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// Members is a cache of the versions that recipes are made of. Many recipes share
// each member, so it loads and trims each only once. It is for one goroutine.
type Members struct {
	view  *view.View
	paths map[trimKey]*pathset.Set
	parts map[[2]pathset.Hash]*pathset.Set // the answers of minus
}

type trimKey struct {
	root    pathset.Hash
	exclude string
}

// NewMembers returns an empty cache.
func NewMembers(v *view.View) *Members {
	return &Members{v, map[trimKey]*pathset.Set{}, map[[2]pathset.Hash]*pathset.Set{}}
}

// Recorded returns the recipe and the members of a composed version, after checking
// them against its id.
func (c *Members) Recorded(ctx context.Context, v record.Version) (recipe.Recipe, []*record.Version, error) {
	build, err := c.view.Build(ctx, v)
	if err != nil {
		return recipe.Recipe{}, nil, err
	}
	r, err := recipe.Of(v, build)
	if err != nil {
		return r, nil, err
	}
	members, err := c.view.Versions(ctx, r.Keys(build)...)
	if err != nil {
		return r, nil, fmt.Errorf("a member of %s: %w", v, err)
	}
	if _, origin := Build(build.Recipe, members); origin != v.Origin {
		return r, nil, record.Damaged("%s does not match its recipe, or a member's id was altered", v)
	}
	return r, members, nil
}

// Build returns what a version records of its recipe and its members.
func Build(recipeText string, members []*record.Version) (_ record.Build, origin pathset.Hash) {
	numbers := make([]int, len(members))
	ids := make([]pathset.Hash, len(members))
	for i, v := range members {
		numbers[i], ids[i] = v.Number, v.ID
	}
	return record.Build{Recipe: recipeText, Members: numbers}, record.OriginOf(recipeText, ids)
}

// trimmed returns what a version of r's i-th member gives to r.
func (c *Members) trimmed(ctx context.Context, r recipe.Recipe, i int, v *record.Version) (*pathset.Set, error) {
	var err error
	whole := trimKey{root: v.Root}
	if c.paths[whole] == nil {
		if c.paths[whole], err = c.view.Load(ctx, *v); err != nil {
			return nil, err
		}
	}
	key := trimKey{v.Root, strings.Join(r.Exclude, "\n")}
	if c.paths[key] == nil {
		c.paths[key], err = r.Trim(r.Members[i], c.paths[whole])
	}
	return c.paths[key], err
}

func (c *Members) minus(a, b *pathset.Set) *pathset.Set {
	key := [2]pathset.Hash{a.Hash(), b.Hash()}
	if c.parts[key] == nil {
		c.parts[key] = a.Minus(b)
	}
	return c.parts[key]
}
