package change

import (
	"context"
	"slices"

	"example.com/registry/internal/load"
	"example.com/registry/internal/plan"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// withoutPromotedImports drops each overwrite of a promotion that has only brought the removals of imports to a set,
// as to a customer. The source has made those removals, and so may take them back.
func (f *riskFinder) withoutPromotedImports(ctx context.Context, found []overwrite) (kept []overwrite, _ error) {
	var versions []store.Version
	var requests []string
	for _, o := range found {
		if o.promoted != nil {
			versions, requests = append(versions, o.version), append(requests, o.promoted...)
		}
	}
	if versions == nil {
		return found, nil
	}
	slices.Sort(requests)
	removals, err := plan.Removals(ctx, f.store, versions, slices.Compact(requests), pathset.NoListing)
	if err != nil {
		return nil, err
	}
	isImport := map[int]bool{}
	for o, err := range f.store.Operations(ctx) {
		if err != nil {
			return nil, err
		}
		isImport[o.Number] = o.Command == importCommand
	}
	for _, o := range found {
		isByHand := func(request string) bool {
			removal := removals[plan.RemovalQuestion{Key: load.KeyOf(o.version), Request: request}]
			return removal == nil || !isImport[removal.Op]
		}
		if i := slices.IndexFunc(o.promoted, isByHand); i >= 0 {
			o.request = o.promoted[i]
		} else if o.promoted != nil {
			continue
		}
		kept = append(kept, o)
	}
	return kept, nil
}
