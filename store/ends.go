package store

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/urlpath"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

// An End is where a set stopped granting a request.
type End struct {
	Asked   Version // which denies it
	Request string
	By      Version // the first of the versions that have denied it since
}

// FindEnds returns an End for each version and each request that the version denies under
// the rules, but that an earlier version in its [Lineage] has granted.
func (s *Store) FindEnds(
	ctx context.Context, versions []Version, requests []string, rules pathset.Rules,
) (ends []End, _ error) {
	s = s.Snapshot()
	if slices.ContainsFunc(versions, s.isUnsaved) {
		return nil, errUnsaved
	}
	g := nodes.NewGraph(s.view().Nodes())
	versions = slices.DeleteFunc(slices.Clone(versions), func(v Version) bool { return v.Number < 2 })
	if len(versions) == 0 || len(requests) == 0 {
		return nil, nil
	}
	all, starts, errHistories := historiesUpTo(ctx, s.view(), versions)
	lineage, errLineage := s.Lineage(ctx)
	if err := cmp.Or(errHistories, errLineage); err != nil {
		return nil, err
	}
	for _, group := range groupRequests(requests, rules) {
		parts, err := g.Parts(ctx, all, group.route)
		if err != nil {
			return nil, err
		}
		for _, v := range versions {
			start := starts[v.Set]
			part := func(number int) (*pathset.Set, error) { return parts.Set(start + number - 1) }
			found, err := endsIn(v, lineage, group.requests, part)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return nil, err
			}
			for _, e := range found {
				ends = append(ends, End{v, e.request, Version(all[start+e.number-1])})
			}
		}
	}
	return ends, nil
}

// A requestGroup is some requests, and the route to the part of a version that decides them.
// The part allows a request under [pathset.NoListing] just when the version grants the request.
type requestGroup struct {
	requests []string
	route    nodes.Route
}

// groupRequests gives the listing files of each depth a group, and all other requests one more.
func groupRequests(requests []string, rules pathset.Rules) (groups []requestGroup) {
	const notListing = -1
	byDepth, targets := map[int][]string{}, map[int][]string{}
	for _, request := range requests {
		target, depth := urlpath.Clean(request), notListing
		if directory, isListing := strings.CutSuffix(target, "/listing"); isListing && rules == pathset.Listing {
			target, depth = directory, strings.Count(directory, "/")
		}
		if depth != 0 { // no version is empty, so every version allows /listing
			byDepth[depth] = append(byDepth[depth], request)
			targets[depth] = append(targets[depth], target)
		}
	}
	for _, depth := range slices.Sorted(maps.Keys(byDepth)) {
		route := nodes.Reaching
		if depth == notListing {
			route = nodes.Granting
		}
		groups = append(groups, requestGroup{byDepth[depth], route(targets[depth]...)})
	}
	return groups
}

// historiesUpTo returns each set's versions up to the latest of the given ones, end to end, and
// the index at which each set's start.
func historiesUpTo(ctx context.Context, v *view.View, versions []Version) ([]record.Version, map[string]int, error) {
	latest := map[string]int{}
	for _, version := range versions {
		latest[version.Set] = max(latest[version.Set], version.Number)
	}
	var spans []record.Span
	starts, total := map[string]int{}, 0
	for _, set := range slices.Sorted(maps.Keys(latest)) {
		spans = append(spans, record.Span{Set: set, First: 1, Last: latest[set]})
		starts[set] = total
		total += latest[set]
	}
	all, err := v.Spans(ctx, spans...)
	return all, starts, err
}

// An ending is a request, and the number of the version that stopped granting it.
type ending struct {
	request string
	number  int
}

// endsIn finds where the requests that v denies were last granted, going back a version at a
// time. Only the paths that a version removed can end a request.
func endsIn(
	v Version, l *Lineage, requests []string, part func(number int) (*pathset.Set, error),
) (found []ending, _ error) {
	newer, err := part(v.Number)
	if err != nil {
		return nil, err
	}
	open := slices.DeleteFunc(slices.Clone(requests), func(q string) bool { return newer.Allows(q, pathset.NoListing) })
	for number := v.Number; number > 1 && len(open) > 0; number = l.Parent(v.Set, number) {
		older, err := part(l.Parent(v.Set, number))
		if err != nil {
			return nil, err
		}
		if older == newer {
			continue
		}
		if removed := diff.Sets(older, newer).Removed(); removed.Len() > 0 {
			open = slices.DeleteFunc(open, func(request string) bool {
				hasEnded := removed.Allows(request, pathset.NoListing)
				if hasEnded {
					found = append(found, ending{request, number})
				}
				return hasEnded
			})
		}
		newer = older
	}
	return found, nil
}
