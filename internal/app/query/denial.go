package query

import (
	"context"
	"maps"
	"slices"
	"strings"

	"example.com/registry/internal/app/cause"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/paths/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// explain says what the paths alone tell about a denial.
func (c Check) explain(paths *pathset.Set, request string) *contract.Denial {
	asked := c.Rules.Asked(request)
	d := &contract.Denial{Nearest: nearest(paths, asked), RequestPrefix: c.Rules.BetterPrefix(paths, request)}
	stem := ""
	for n := paths.Node(paths.Root()); len(n.Edges) == 1 && d.RequestPrefix+d.StripPrefix == ""; {
		stem += "/" + n.Edges[0].Word
		if n = paths.Node(n.Edges[0].Child); !n.End && paths.Allows(stem+asked, pathset.NoListing) {
			d.StripPrefix = stem
		}
	}
	return d
}

// explainFromHistory adds what the registry knows about the denials of each version.
func (c Check) explainFromHistory(ctx context.Context, denied map[store.Version][]*contract.Verdict) error {
	if len(denied) == 0 {
		return nil
	}
	versions, requests := slices.Collect(maps.Keys(denied)), map[string]bool{}
	for _, v := range slices.Concat(slices.Collect(maps.Values(denied))...) {
		requests[c.Rules.Asked(v.Request)] = true
	}
	removals, err := cause.Removals(ctx, c.Store, versions, slices.Collect(maps.Keys(requests)), c.listingRule())
	if err != nil {
		return err
	}
	recipes, err := load.Recipes(ctx, c.Store, versions)
	for version, verdicts := range denied {
		exclusions := recipes[load.KeyOf(version)].Exclude
		for _, v := range verdicts {
			asked := c.Rules.Asked(v.Request)
			v.RemovedBy = removals[cause.Question{Key: load.KeyOf(version), Request: asked}]
			if i := slices.IndexFunc(exclusions, func(text string) bool { return pattern.Of(text).Covers(asked) }); i >= 0 {
				v.ExcludedBy = exclusions[i]
			}
		}
	}
	return err
}

// listingRule says whether the server that is asked about allows listing files.
func (c Check) listingRule() pathset.Rules {
	if c.Rules.Pulpcore || c.Rules.NoListing {
		return pathset.NoListing
	}
	return pathset.Listing
}

// A candidate is the start of a path, and how far it is from the start of a request.
type candidate struct {
	node     pathset.NodeID
	distance int
	word     string
	parent   *candidate
}

// The search for the nearest path follows a few candidates. A segment that differs costs more than
// any likeness of the words makes up for, and one that the request lacks a little.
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
