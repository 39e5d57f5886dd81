package store

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"example.com/registry/internal/urlpath"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

var errUnsaved = errors.New("the paths of a write under way cannot be searched")

// isUnsaved reports whether a write under way has added a version, whose nodes may then not be stored yet.
func (s *Store) isUnsaved(v Version) bool {
	return s.view().HasUnsaved() && v.Number > s.view().CountsBeforeWrite(v.Set).Versions
}

// graph returns a reader of the stored nodes.
func (s *Store) graph() (*nodes.Graph, error) {
	v := s.view()
	if v.HasUnsaved() {
		return nil, errUnsaved
	}
	return nodes.NewGraph(v.Nodes()), nil
}

// A Grantor is a set whose latest version grants some request.
type Grantor struct {
	Head
	Path  string  // the path that grants it now
	Since Version // the first of the versions that have granted it without a break
}

// FindPath returns the given versions that grant request under [pathset.NoListing]. The versions need not
// be their sets' latest.
func (s *Store) FindPath(ctx context.Context, request string, heads []Head) (grantors []Grantor, _ error) {
	s = s.Snapshot()
	g, errGraph := s.graph()
	lineage, errLineage := s.Lineage(ctx)
	if err := cmp.Or(errGraph, errLineage); err != nil {
		return nil, err
	}
	f := grantFinder{s.view(), g, lineage, urlpath.Clean(request)}
	var versions []record.Version
	for _, h := range heads {
		versions = append(versions, record.Version(h.Version))
	}
	granting, err := f.granting(ctx, versions)
	if err != nil {
		return nil, err
	}
	for i, h := range heads {
		if granting[i] != "" {
			grantors = append(grantors, Grantor{h, granting[i], h.Version})
		}
	}
	return grantors, f.traceBack(ctx, grantors)
}

// A grantFinder asks many versions at a time about one request.
type grantFinder struct {
	view    *view.View
	graph   *nodes.Graph
	lineage *Lineage
	request string
}

// granting returns, for each version, the path that grants the request, or "".
func (f grantFinder) granting(ctx context.Context, versions []record.Version) ([]string, error) {
	loaded, err := f.graph.Parts(ctx, versions, nodes.Granting(f.request))
	if err != nil {
		return nil, err
	}
	granting := make([]string, len(versions))
	for i := range versions {
		paths, err := loaded.Set(i)
		if err != nil {
			return nil, err
		}
		grant, _ := paths.Match(f.request, pathset.NoListing)
		granting[i] = grant.Path
	}
	return granting, nil
}

// The versions that one round of traceBack reads, for all sets together. Most paths
// are either recent or very old, so a short round comes before the long ones.
const (
	firstRound = 1 << 9
	laterRound = 1 << 15
)

// traceBack moves the Since of each grantor back for as long as the request was granted.
func (f grantFinder) traceBack(ctx context.Context, grantors []Grantor) (err error) {
	var open []*Grantor
	for i := range grantors {
		open = append(open, &grantors[i])
	}
	for round := firstRound; err == nil; round = laterRound {
		open = slices.DeleteFunc(open, func(g *Grantor) bool { return g.Since.Number == 1 })
		if len(open) == 0 {
			return nil
		}
		open, err = f.stepBack(ctx, open, max(1, round/len(open)))
	}
	return err
}

// stepBack looks at the given number of earlier versions of each set. It returns the grantors whose earlier
// versions all grant the request too.
func (f grantFinder) stepBack(ctx context.Context, open []*Grantor, steps int) (stillOpen []*Grantor, _ error) {
	spans, histories := make([]record.Span, len(open)), make([]record.Span, len(open))
	for i, g := range open {
		histories[i] = record.Span{Set: g.Set, First: 1, Last: g.Number}
		spans[i] = record.Span{Set: g.Set, First: max(1, f.parent(g)-steps+1), Last: f.parent(g)}
	}
	versions, err := f.view.Spans(ctx, spans...)
	if err != nil {
		return nil, err
	}
	f.view.Forget(histories)
	granting, err := f.granting(ctx, versions)
	if err != nil {
		return nil, err
	}
	end := 0
	for i, g := range open {
		start := end
		end += spans[i].Last - spans[i].First + 1
		placeOfParent := func() int { return start + f.parent(g) - spans[i].First }
		for placeOfParent() >= start && granting[placeOfParent()] != "" {
			g.Since = Version(versions[placeOfParent()])
		}
		if placeOfParent() < start {
			stillOpen = append(stillOpen, g)
		}
	}
	return stillOpen, nil
}

// parent returns the number of the next version to look at.
func (f grantFinder) parent(g *Grantor) int { return f.lineage.Parent(g.Set, g.Since.Number) }
