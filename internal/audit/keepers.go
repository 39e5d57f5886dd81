package audit

import (
	"context"
	"maps"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/grants"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/internal/ref"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// This file finds who still grants, at the end of the period, what the latest version of some set no longer does.

// A keeper is a holder that stays on an older version of a set: a tag, or a composed version with a pinned member.
type keeper struct {
	holder   grants.Holder
	old      grants.Holder // the older version, beside the latest of its set
	requests *pathset.Set  // that it keeps
	versions []load.Key    // the older version, and all that it is made of
}

// findKeepers looks at the holders of all live sets.
func findKeepers(ctx context.Context, s *store.Store, holders []grants.Holder) (keepers []keeper, _ error) {
	suspects, err := suspectsAmong(ctx, s, holders)
	if err != nil || suspects == nil {
		return nil, err
	}
	var olds, owners []grants.Holder
	for _, k := range suspects {
		olds, owners = append(olds, k.old), append(owners, k.holder)
	}
	lost, err := lostSince(ctx, s, olds)
	if err != nil {
		return nil, err
	}
	region, err := pathset.Union(slices.Collect(maps.Values(lost))...)
	if err != nil || region.Len() == 0 {
		return nil, err
	}
	next := 0
	for g, err := range grants.Who(ctx, s, owners, region) { // An exclusion may take away what a pinned member has.
		k := suspects[next]
		if next++; err == nil {
			k.requests, err = pathset.New(slices.Collect(pattern.Shared(lost[load.KeyOf(k.old.Version)], g.Paths))...)
		}
		if err != nil {
			return nil, err
		}
		if k.requests.Len() > 0 {
			keepers = append(keepers, k)
		}
	}
	makeup, err := grants.ReadMakeup(ctx, s, olds)
	for i, k := range keepers {
		keepers[i].versions = makeup.VersionsIn(k.old)
	}
	return keepers, err
}

// suspectsAmong returns each lagging tag, and each pinned member that has other paths than its set has now.
func suspectsAmong(ctx context.Context, s *store.Store, holders []grants.Holder) (suspects []keeper, _ error) {
	latest, composed := map[string]store.Version{}, load.Headers{}
	for _, h := range holders {
		if latest[h.Set] = h.Latest; h.Composed() {
			composed[load.KeyOf(h.Version)] = h.Version
		}
		if h.Lags() {
			suspects = append(suspects, keeper{holder: h, old: h})
		}
	}
	recipes, err := load.Recipes(ctx, s, composed.List())
	if err != nil {
		return nil, err
	}
	var pinning []grants.Holder
	var pins []load.Key
	for _, h := range holders {
		for _, m := range recipes[load.KeyOf(h.Version)].Members {
			if r, err := ref.Parse(m.Ref); m.Ref != m.Set && err == nil && !r.Follows() {
				pinning, pins = append(pinning, h), append(pins, load.Key{Set: m.Set, Number: m.Number})
			}
		}
	}
	pinned, err := load.ReadHeaders(ctx, s, pins)
	for i, key := range pins {
		old := grants.Holder{Version: pinned[key], Latest: latest[key.Set]}
		if old.Lags() && old.Number < old.Latest.Number {
			suspects = append(suspects, keeper{holder: pinning[i], old: old})
		}
	}
	return suspects, err
}

// lostSince returns the requests that each of some older versions allows, and the latest version of its set denies.
func lostSince(ctx context.Context, s *store.Store, olds []grants.Holder) (map[load.Key]*pathset.Set, error) {
	everything, err := grants.RegionOf("/")
	if err != nil {
		return nil, err
	}
	lost := map[load.Key]*pathset.Set{}
	for g, err := range grants.Who(ctx, s, olds, everything) {
		if key := load.KeyOf(g.Version); err == nil && lost[key] == nil {
			lost[key], err = pathset.New(slices.Collect(g.Beyond(everything))...)
		}
		if err != nil {
			return nil, err
		}
	}
	return lost, nil
}

// olderAccess returns what the audited sets have lost and some keeper still grants, apart from the exposures.
// That access may have been opened, or removed, at any time before the end of the period.
func (t tagState) olderAccess(ctx context.Context, s *store.Store) ([]contract.OlderAccess, error) {
	var keys []load.Key // of the audited members of the keepers whose own sets are not audited
	for _, k := range t.all {
		for _, key := range k.versions[1:] {
			if t.audits[key.Set] != nil && t.audits[k.old.Set] == nil && t.latest[key.Set].Number > key.Number {
				keys = append(keys, key)
			}
		}
	}
	headers, err := load.ReadHeaders(ctx, s, keys)
	if err != nil {
		return nil, err
	}
	var members []grants.Holder
	for _, key := range keys {
		members = append(members, grants.Holder{Version: headers[key], Latest: t.latest[key.Set]})
	}
	lost, err := lostSince(ctx, s, members)
	if err != nil {
		return nil, err
	}
	found := []contract.OlderAccess{}
	for _, k := range t.all {
		for i, key := range k.versions {
			within := lost[key]
			if i == 0 && t.audits[key.Set] != nil {
				within = k.requests
			}
			if within == nil || i > 0 && t.audits[k.old.Set] != nil {
				continue
			}
			for request := range pattern.Shared(within, k.requests) {
				if !t.isExposure(key.Set, request) {
					found = withOlderAccess(found, request, key.Set, k.holder.Name())
					break
				}
			}
		}
	}
	return found, nil
}

// isExposure reports whether a set has both gained and lost a path in the period.
func (t tagState) isExposure(set, path string) bool {
	return slices.ContainsFunc(t.audits[set].exposures.ended, func(e exposure) bool { return e.paths.Contains(path) })
}

// withOlderAccess adds a set and a holder to the entry about a request.
func withOlderAccess(found []contract.OlderAccess, request, set, holder string) []contract.OlderAccess {
	i := slices.IndexFunc(found, func(a contract.OlderAccess) bool { return a.Example == request })
	if i < 0 {
		i, found = len(found), append(found, contract.OlderAccess{Example: request})
	}
	if !slices.Contains(found[i].Sets, set) {
		found[i].Sets = append(found[i].Sets, set)
	}
	if !slices.Contains(found[i].StillGrantedBy, holder) {
		found[i].StillGrantedBy = append(found[i].StillGrantedBy, holder)
	}
	return found
}
