package change

import (
	"cmp"
	"context"
	"fmt"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/grants"
	"example.com/registry/internal/load"
	"example.com/registry/pathset"
)

// regrants finds the promotions from another tag that give back what a takedown has removed, and that the latest
// version still lacks. The promoted version need not be an older one, since another takedown may have recorded it anew.
func (f *riskFinder) regrants(ctx context.Context) error {
	if f.promotes == "" {
		return nil
	}
	reopening, err := f.reopeningTags(ctx)
	if err != nil || reopening == nil {
		return err
	}
	promoted := map[string]unreached{} // by the names of the tags
	var requests []string
	for _, u := range reopening {
		promoted[u.Name()], requests = u, append(requests, u.request)
	}
	for _, e := range f.Plan.Tags() {
		if e.New < e.Old { // which movesBack tells
			delete(promoted, e.Name())
		}
	}
	earlier, errEarlier := f.beforeTakedowns(ctx, promoted)
	region, errRegion := pathset.New(requests...)
	if err := cmp.Or(errEarlier, errRegion); err != nil {
		return err
	}
	for g, err := range grants.Who(ctx, f.store, earlier, region) {
		if err != nil {
			return err
		}
		if u, isOpen := promoted[g.Name()]; isOpen && g.Paths.Allows(u.request, pathset.NoListing) {
			f.add(contract.MovesBack, fmt.Sprintf("%s would grant %s again after a takedown", u.Tag, u.request), g.Set)
			delete(promoted, g.Name())
		}
	}
	return nil
}

// beforeTakedowns returns the version that each of some tags named before each takedown from it.
func (f *riskFinder) beforeTakedowns(ctx context.Context, tags map[string]unreached) ([]grants.Holder, error) {
	var holders []grants.Holder
	var keys []load.Key
	for o, err := range f.store.Operations(ctx) {
		if err != nil {
			return nil, err
		}
		for _, e := range o.Effects {
			if u, isAsked := tags[e.Name()]; isAsked && o.Command == "update" && e.Old > 0 {
				holders, keys = append(holders, u.Holder), append(keys, load.Key{Set: e.Set, Number: e.Old})
			}
		}
	}
	headers, err := load.ReadHeaders(ctx, f.store, keys)
	for i, key := range keys {
		holders[i].Version = headers[key]
	}
	return holders, err
}
