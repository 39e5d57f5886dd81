package store

import (
	"context"
	"iter"
	"path"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/base/lookup"
	"example.com/registry/pathset"
)

// A PathChange is what one version did at or below some path.
type PathChange struct {
	Version
	Added, Removed *pathset.Set
}

// LogPath is like [Store.Log], but yields only the versions that added or
// removed something at or below path, whose segments are taken literally.
func (s *Store) LogPath(ctx context.Context, from Version, path string) iter.Seq2[PathChange, error] {
	return func(yield func(PathChange, error) bool) {
		if err := pathset.Check(path); err != nil {
			yield(PathChange{}, err)
			return
		}
		var newer part
		report := func(before *pathset.Set) bool {
			if newer.paths == nil || before.Hash() == newer.paths.Hash() {
				return true
			}
			d := diff.Sets(before, newer.paths)
			return yield(PathChange{newer.Version, d.Added(), d.Removed()}, nil)
		}
		along := route{strings.Split(path[1:], "/"), keepUnder}
		for p, err := range s.partsBack(ctx, from.Set, from.Number, along) {
			if err != nil {
				yield(PathChange{}, err)
				return
			}
			if !report(p.paths) {
				return
			}
			newer = p
		}
		report(new(pathset.Set))
	}
}

// keepUnder trims a node to the route, and keeps all that lies at its end.
func keepUnder(n pathset.Node, next string) pathset.Node {
	if next == "" {
		return n
	}
	return pathset.Node{Edges: literal(n, next)}
}

// keepMatching trims a node to what could grant the route as a request.
func keepMatching(n pathset.Node, next string) pathset.Node {
	if next == "" {
		return pathset.Node{End: n.End}
	}
	return pathset.Node{End: n.End, Edges: append(literal(n, next), n.Wildcards()...)}
}

func literal(n pathset.Node, word string) []pathset.Edge {
	if child := n.Child(word); child != 0 {
		return []pathset.Edge{{Word: word, Child: child}}
	}
	return nil
}

// A Grantor is a set whose latest version grants some request.
type Grantor struct {
	Head
	Path  string  // the path that grants it now
	Since Version // the first of the versions that have granted it without a break
}

// FindPath returns the sets that grant request under [pathset.NoListing],
// retired ones too, in name order.
func (s *Store) FindPath(ctx context.Context, request string) ([]Grantor, error) {
	heads, err := s.List(ctx)
	if err != nil {
		return nil, err
	}
	return s.FindPathIn(ctx, request, heads)
}

// FindPathIn is like [Store.FindPath], but asks only the given versions, which
// need not be their sets' latest.
func (s *Store) FindPathIn(ctx context.Context, request string, heads []Head) (grantors []Grantor, _ error) {
	request = path.Clean("/" + request)
	along := route{strings.Split(request[1:], "/"), keepMatching}
	var versions []Version
	for _, h := range heads {
		versions = append(versions, h.Version)
	}
	loaded, err := s.loadParts(ctx, versions, along)
	if err != nil {
		return nil, err
	}
	for i, h := range heads {
		paths, err := loaded.set(i)
		if err != nil {
			return nil, err
		}
		grant, ok := paths.Match(request, pathset.NoListing)
		if !ok {
			continue
		}
		since, err := s.grantedSince(ctx, h.Version, request, along)
		if err != nil {
			return nil, err
		}
		grantors = append(grantors, Grantor{h, grant.Path, since})
	}
	return grantors, nil
}

func (r reader) grantedSince(ctx context.Context, since Version, request string, along route) (Version, error) {
	for p, err := range r.partsBack(ctx, since.Set, since.Number-1, along) {
		if err != nil || !p.paths.Allows(request, pathset.NoListing) {
			return since, err
		}
		since = p.Version
	}
	return since, nil
}

// A Match is a version, and how another set differs from what its blob holds.
type Match struct {
	Version
	Extra, Missing int // paths only in the other set, and only in the blob
}

// FindPacked returns every version whose blob holds what a blob of paths would,
// whichever encoder made either: by set, newest first. If there is none, it
// returns the version that differs by the fewest paths, if there is any at all.
func (s *Store) FindPacked(ctx context.Context, paths *pathset.Set) ([]Match, error) {
	versions, err := s.allVersions(ctx)
	if err != nil || len(versions) == 0 {
		return nil, err
	}
	entries := make([]lookup.Entry, len(versions))
	for i, v := range versions {
		entries[i] = lookup.NewEntry(v.Root, v.Paths, v.Nested)
	}
	index := lookup.New(entries, func(i int) (*pathset.Set, error) { return s.packed(ctx, versions[i]) })
	found, err := index.Find(paths.Outermost())
	var matches []Match
	for _, m := range found {
		matches = append(matches, Match{versions[m.Entry], m.Extra, m.Missing})
	}
	return matches, err
}

func (r reader) allVersions(ctx context.Context) (all []Version, err error) {
	sets, err := r.src.Sets(ctx, "")
	if err != nil {
		return nil, err
	}
	for _, set := range sets {
		versions, err := r.versions(ctx, set.Name, set.Head, 1)
		if err != nil {
			return nil, err
		}
		all = append(all, versions...)
	}
	return all, nil
}
