package query

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/access"
	"example.com/registry/internal/contract"
	"example.com/registry/internal/grants"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/plan"
	"example.com/registry/internal/traffic"
	"example.com/registry/internal/urlpath"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// explain says what the paths alone tell about a denial.
func (c Check) explain(paths *pathset.Set, request traffic.Request) *contract.Denial {
	asked := c.Rules.Asked(request.Path)
	prefix := traffic.Shown(c.Rules.BetterPrefix(paths, request))
	d := &contract.Denial{Nearest: nearest(paths, asked), RequestPrefix: prefix}
	if decoded, _ := urlpath.Decode(d.Nearest); decoded != d.Nearest && (c.Rules.Guard || c.Rules.Pulpcore) {
		plain, err := pathset.New(decoded)
		d.IsEncoded = err == nil && plain.Allows(asked, pathset.NoListing)
	}
	stem := ""
	for n := paths.Node(paths.Root()); len(n.Edges) == 1 && d.RequestPrefix+d.StripPrefix == ""; {
		stem += "/" + n.Edges[0].Word
		if n = paths.Node(n.Edges[0].Child); !n.End && paths.Allows(stem+asked, pathset.NoListing) {
			d.StripPrefix = stem
		}
	}
	return d
}

// A denial is a request that some versions deny, and the explanation that their history is to complete.
type denial struct {
	versions []store.Version
	namesSet bool // the reader must be told which of the versions the explanation is about
	request  string
	*contract.Denial
}

// denialOf returns the denial in a verdict that the given versions have made. It has no versions
// if the history cannot explain the verdict.
func (c Check) denialOf(v contract.Verdict, request string, asked ...store.Version) denial {
	d := denial{request: request, Denial: v.Denial}
	switch {
	case v.Reason == access.Withdrawn || v.LacksPath() && v.SignedName != "": // the second follows its set
		d.versions, d.namesSet = c.Guard.withdrawing(v), true
	case v.LacksPath() && c.Store != nil:
		d.versions = asked
	}
	return d
}

// denyingVersions returns every version that a denial of this check may have.
func (c Check) denyingVersions() []store.Version {
	versions := load.Headers{}
	for _, v := range c.Versions {
		versions[load.KeyOf(v)] = v
	}
	if c.Guard != nil {
		for _, v := range c.Guard.versions {
			versions[load.KeyOf(v)] = v
		}
	}
	return versions.List()
}

// explainFromHistory adds what the registry knows about some denials.
func (c Check) explainFromHistory(ctx context.Context, denials []denial) error {
	versions, requests := load.Headers{}, []string{}
	for _, d := range denials {
		for _, v := range d.versions {
			versions[load.KeyOf(v)] = v
		}
		if d.versions != nil {
			requests = append(requests, d.request)
		}
	}
	h, err := c.readPast(ctx, versions.List(), requests)
	if err != nil {
		return err
	}
	for _, d := range denials {
		h.explain(d)
	}
	return nil
}

// A past is what the registry knows about some requests to some versions.
type past struct {
	rules    traffic.Rules
	removals map[plan.RemovalQuestion]*contract.Removal
	recipes  map[load.Key]store.Recipe
	holders  map[string][]grants.Grant // of the same sets, by their names
}

// requestsPerSearch bounds the memory of one search through the history.
const requestsPerSearch = 50_000

func (c Check) readPast(ctx context.Context, versions []store.Version, requests []string) (p past, err error) {
	p = past{rules: c.Rules, removals: map[plan.RemovalQuestion]*contract.Removal{}}
	if len(versions) == 0 || len(requests) == 0 {
		return p, nil
	}
	registry := c.Store
	if registry == nil { // files are asked, so the versions are those of the guard's selection
		registry = c.Guard.registry
	}
	for i, request := range requests {
		requests[i] = c.Rules.Asked(request)
	}
	slices.Sort(requests)
	requests = slices.Compact(requests)
	for batch := range slices.Chunk(requests, requestsPerSearch) {
		removals, err := plan.Removals(ctx, registry, versions, batch, c.Rules.Listing())
		if err != nil {
			return p, err
		}
		maps.Copy(p.removals, removals)
	}
	if p.holders, err = otherHolders(ctx, registry, versions, requests); err != nil {
		return p, err
	}
	p.recipes, err = load.Recipes(ctx, registry, versions)
	return p, err
}

// otherHolders returns what the sets of some versions say to some requests under their tags and in their
// latest versions, where those have other paths than the given version.
func otherHolders(
	ctx context.Context, s *store.Store, versions []store.Version, requests []string,
) (map[string][]grants.Grant, error) {
	sets, roots := map[string]bool{}, map[string]pathset.Hash{}
	for _, v := range versions {
		sets[v.Set], roots[v.Set] = true, v.Root
	}
	holders, err := grants.HoldersOf(ctx, s, sets)
	holders = slices.DeleteFunc(holders, func(h grants.Holder) bool { return h.Root == roots[h.Set] })
	if err != nil || len(holders) == 0 {
		return nil, err
	}
	region, err := grants.RegionOf(requests...)
	if err != nil {
		return nil, err
	}
	bySet := map[string][]grants.Grant{}
	for g, err := range grants.Who(ctx, s, holders, region) {
		if err != nil {
			return nil, err
		}
		bySet[g.Set] = append(bySet[g.Set], g)
	}
	return bySet, nil
}

// explain gives a denial the latest removal that any of its versions knows of, the first exclusion, and the
// holders that answer otherwise.
func (p past) explain(d denial) {
	asked := p.rules.Asked(d.request)
	for _, version := range d.versions {
		for _, g := range p.holders[version.Set] {
			if p.rules.Allows(g.Paths, d.request) {
				d.GrantedBy = append(d.GrantedBy, g.Name())
			}
		}
		key := load.KeyOf(version)
		exclusions := p.recipes[key].Exclude
		if i := slices.IndexFunc(exclusions, func(text string) bool { return pattern.Of(text).Covers(asked) }); i >= 0 {
			d.ExcludedBy = cmp.Or(d.ExcludedBy, exclusions[i])
		}
		removal := p.removals[plan.RemovalQuestion{Key: key, Request: asked}]
		if removal == nil || d.RemovedBy != nil && removal.Op <= d.RemovedBy.Op {
			continue
		}
		d.RemovedBy = removal
		if d.namesSet {
			d.RemovedFrom = version.Set
		}
	}
}

// A candidate is the start of a path, and how far it is from the start of a request.
type candidate struct {
	node     pathset.NodeID
	distance int
	word     string
	parent   *candidate
}

// The search for the nearest path follows a few candidates, and each difference from the request has a cost.
// A segment that differs always costs something, however alike the words are. A segment that the request
// lacks costs a little.
const (
	candidatesKept = 6
	otherSegment   = 100
	extraSegment   = 10
)

// nearest returns the path that differs from a clean request in the fewest segments, as far as a
// narrow search finds. It is "" if the request shares not even its first segment with any.
func nearest(paths *pathset.Set, request string) string {
	words := strings.Split(request[1:], "/")
	if root := paths.Node(paths.Root()); root.Child(words[0]) == 0 && len(root.Wildcards()) == 0 {
		return ""
	}
	var best *candidate
	level := []candidate{{node: paths.Root()}}
	for depth := 0; len(level) > 0; depth++ {
		next := make([]candidate, 0, candidatesKept+1)
		for i, from := range level {
			if best != nil && from.distance >= best.distance {
				break
			}
			if paths.Node(from.node).End {
				best = &level[i]
				break
			}
			for _, e := range paths.Node(from.node).Edges {
				next = insert(next, candidate{e.Child, from.distance + distance(e.Word, words, depth), e.Word, &level[i]})
			}
		}
		level = next
	}
	path := ""
	for ; best.parent != nil; best = best.parent {
		path = "/" + best.word + path
	}
	return path
}

// insert keeps the nearest candidates, in order.
func insert(kept []candidate, c candidate) []candidate {
	at := len(kept)
	for at > 0 && kept[at-1].distance > c.distance {
		at--
	}
	if at == candidatesKept {
		return kept
	}
	kept = slices.Insert(kept, at, c)
	return kept[:min(len(kept), candidatesKept)]
}

func distance(word string, request []string, depth int) int {
	if depth >= len(request) {
		return extraSegment
	}
	if word == request[depth] || pattern.IsVariable(word) {
		return 0
	}
	shared := 0
	for shared < min(len(word), len(request[depth]), extraSegment) && word[shared] == request[depth][shared] {
		shared++
	}
	return otherSegment - shared
}
