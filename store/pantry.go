package store

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
)

// A pantry holds the members that recipes are made of. Many recipes share each
// member, so it reads and trims each only once. It is for one goroutine.
type pantry struct {
	reader
	headers map[versionKey]*Version
	paths   map[trimKey]*pathset.Set
	parts   map[[2]pathset.Hash]*pathset.Set // the answers of minus
}

type versionKey struct {
	set    string
	number int
}

type trimKey struct {
	root    pathset.Hash
	exclude string
}

func newPantry(r reader) *pantry {
	return &pantry{r, map[versionKey]*Version{}, map[trimKey]*pathset.Set{}, map[[2]pathset.Hash]*pathset.Set{}}
}

func (p *pantry) header(ctx context.Context, set string, number int) (*Version, error) {
	key := versionKey{set, number}
	if known := p.headers[key]; known != nil {
		return known, nil
	}
	v, err := p.version(ctx, set, number)
	if err != nil {
		return nil, err
	}
	p.headers[key] = &v
	return &v, nil
}

// recorded returns the recipe and the members of v, after checking them against its id.
func (p *pantry) recorded(ctx context.Context, v Version, build record.Build) (recipe.Recipe, []*Version, error) {
	r, err := parseBuild(v, build)
	if err != nil {
		return r, nil, err
	}
	members := make([]*Version, len(r.Members))
	for i, m := range r.Members {
		if members[i], err = p.header(ctx, m.Set(), build.Members[i]); err != nil {
			return r, nil, fmt.Errorf("a member of %s: %w", v, err)
		}
	}
	if originOf(build.Recipe, members) != v.Origin {
		return r, nil, record.Damaged("%s does not match its recipe, or a member's id was altered", v)
	}
	return r, members, nil
}

func originOf(recipeText string, members []*Version) pathset.Hash {
	ids := make([]pathset.Hash, len(members))
	for i, v := range members {
		ids[i] = v.ID
	}
	return record.OriginOf(recipeText, ids)
}

func numbersOf(members []*Version) []int {
	numbers := make([]int, len(members))
	for i, v := range members {
		numbers[i] = v.Number
	}
	return numbers
}

// trimmed returns what a version of r's i-th member gives to r.
func (p *pantry) trimmed(ctx context.Context, r recipe.Recipe, i int, v *Version) (_ *pathset.Set, err error) {
	whole := trimKey{root: v.Root}
	if p.paths[whole] == nil {
		if p.paths[whole], err = p.load(ctx, *v); err != nil {
			return nil, err
		}
	}
	key := trimKey{v.Root, strings.Join(r.Exclude, "\n")}
	if p.paths[key] == nil {
		p.paths[key], err = r.Trim(r.Members[i], p.paths[whole])
	}
	return p.paths[key], err
}

// A mixture is how to get a composed set's paths from those of its previous
// version: keep them all but the removed ones, or none, and then add some.
type mixture struct {
	keeps   bool
	removed *pathset.Set
	added   []*pathset.Set
}

func (m mixture) apply(previous *pathset.Set) (*pathset.Set, error) {
	if !m.keeps {
		return pathset.Union(m.added...)
	}
	if m.removed.Len() > 0 {
		previous = previous.Minus(m.removed)
	}
	return pathset.Union(append([]*pathset.Set{previous}, m.added...)...)
}

// fromScratch returns the mixture of all of a recipe's members.
func (p *pantry) fromScratch(ctx context.Context, r recipe.Recipe, members []*Version) (m mixture, err error) {
	m.added = make([]*pathset.Set, len(members))
	for i, v := range members {
		if m.added[i], err = p.trimmed(ctx, r, i, v); err != nil {
			return m, err
		}
	}
	return m, nil
}

// afterChange returns the mixture for a recipe that was built from the members
// was, and now has the members now.
//
// If only one differs, as is usual, the new paths are the old ones with that
// member's changes. A path that it has lost stays if another member has it.
func (p *pantry) afterChange(ctx context.Context, r recipe.Recipe, was, now []*Version) (mixture, error) {
	var changed []int
	for i := range now {
		if was[i].Root != now[i].Root {
			changed = append(changed, i)
		}
	}
	if len(changed) != 1 {
		return p.fromScratch(ctx, r, now)
	}
	before, err := p.trimmed(ctx, r, changed[0], was[changed[0]])
	if err != nil {
		return mixture{}, err
	}
	after, err := p.trimmed(ctx, r, changed[0], now[changed[0]])
	if err != nil {
		return mixture{}, err
	}
	m := mixture{keeps: true, removed: p.minus(before, after)}
	m.add(p.minus(after, before))
	if m.removed.Len() == 0 {
		return m, nil
	}
	for i, v := range now {
		paths, err := p.trimmed(ctx, r, i, v)
		if err != nil {
			return mixture{}, err
		}
		onlyLost := p.minus(m.removed, paths)
		m.add(p.minus(m.removed, onlyLost))
	}
	return m, nil
}

func (m *mixture) add(paths *pathset.Set) {
	if paths.Len() > 0 && !slices.Contains(m.added, paths) {
		m.added = append(m.added, paths)
	}
}

func (p *pantry) minus(a, b *pathset.Set) *pathset.Set {
	key := [2]pathset.Hash{a.Hash(), b.Hash()}
	if p.parts[key] == nil {
		p.parts[key] = a.Minus(b)
	}
	return p.parts[key]
}
