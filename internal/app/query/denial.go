package query

import (
	"context"
	"maps"
	"slices"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/load"
	"example.com/registry/internal/base/pattern"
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
	removals, err := Removals(ctx, c.Store, versions, slices.Collect(maps.Keys(requests)))
	if err != nil {
		return err
	}
	recipes, err := load.Recipes(ctx, c.Store, versions)
	for version, verdicts := range denied {
		exclusions := recipes[load.KeyOf(version)].Exclude
		for _, v := range verdicts {
			asked := c.Rules.Asked(v.Request)
			v.RemovedBy = removals[Question{load.KeyOf(version), asked}]
			if i := slices.IndexFunc(exclusions, func(text string) bool { return pattern.Of(text).Covers(asked) }); i >= 0 {
				v.ExcludedBy = exclusions[i]
			}
		}
	}
	return err
}
