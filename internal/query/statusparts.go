package query

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/overview"
	"example.com/registry/internal/phrase"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A part is a distinct content whose certificate or payload names some set.
type part struct {
	paths    *pathset.Set
	items    []*item
	isWhole  bool             // it has the paths of a version of that set
	status   *contract.Status // once it has been found to be a part
	whole    *pathset.Set     // the paths that it then makes up with other parts
	superset store.Version    // the first version that has all its paths, and more
}

// judgeParts judges the parts of each split set as the version that they make up. An
// expired or revoked part makes up nothing.
func (s *Survey) judgeParts(items []*item) error {
	bySet := map[string][]*item{}
	for _, it := range items {
		hasOwnPaths := it.content.status.State != contract.Unreadable && it.content.status.Follows == ""
		if set := s.setOf(it); set != "" && hasOwnPaths && s.endOf(it) == "" {
			bySet[set] = append(bySet[set], it)
		}
	}
	for _, set := range slices.Sorted(maps.Keys(bySet)) {
		index, err := s.Index.having(set)
		if err != nil {
			return err
		}
		parts, err := s.partsOf(index, set, bySet[set])
		if err != nil {
			return err
		}
		if err := index.assemble(set, parts); err != nil {
			return err
		}
		for _, p := range parts {
			for _, it := range p.items {
				it.asPart = p.status
			}
		}
		markApart(parts)
	}
	return nil
}

// markApart finds the parts in a directory that lacks others. A directory is often one machine's.
func markApart(parts []*part) {
	byDir := map[string][]*part{}
	for _, p := range parts {
		for _, it := range p.items {
			for _, dir := range it.dirs {
				byDir[dir] = append(byDir[dir], p)
			}
		}
	}
	for _, p := range parts {
		isIncomplete := func(dir string) bool {
			missing := p.whole
			for _, other := range byDir[dir] {
				missing = missing.Minus(other.paths)
			}
			return missing.Len() > 0
		}
		for _, it := range p.items {
			it.isApart = p.whole != nil && slices.ContainsFunc(it.dirs, isIncomplete)
		}
	}
}

func (s *Survey) partsOf(index *VersionIndex, set string, items []*item) (parts []*part, _ error) {
	byContent := map[*content]*part{}
	for _, it := range items {
		if byContent[it.content] == nil {
			paths, err := s.decode(it.content)
			if err != nil {
				return nil, err
			}
			exact, err := index.exactIn(set, paths)
			if err != nil {
				return nil, err
			}
			byContent[it.content] = &part{paths: paths, isWhole: exact != nil}
			parts = append(parts, byContent[it.content])
		}
		byContent[it.content].items = append(byContent[it.content].items, it)
	}
	return slices.DeleteFunc(parts, func(p *part) bool { return p.paths.Len() == 0 }), nil
}

// assemble gives a status to each part that holds some of the paths of a set's version. It tries the target
// first, and then the other versions from the newest, until every part is accounted for.
func (x *VersionIndex) assemble(set string, parts []*part) error {
	isOpen := func(p *part) bool { return p.status == nil && !p.isWhole }
	for i, v := range x.versionsOf(set) {
		if !slices.ContainsFunc(parts, isOpen) {
			return nil
		}
		if i == 1 {
			x.expectAnyVersion()
		}
		if err := x.tryVersion(v, parts); err != nil {
			return err
		}
	}
	for _, p := range parts {
		if isOpen(p) && p.superset.Number > 0 {
			if err := x.markIncomplete(p, parts); err != nil {
				return err
			}
		}
	}
	return nil
}

// versionsOf returns the version that a set's certificates should have, if any. After it come the set's
// versions that have other paths.
func (x *VersionIndex) versionsOf(set string) (versions []store.Version) {
	start, end := x.boundsOf(set)
	own := x.versions[start:end]
	seen := map[pathset.Hash]bool{}
	for _, v := range append([]store.Version{x.targets[set]}, own...) {
		if v.Number > 0 && !seen[v.Root] {
			seen[v.Root] = true
			versions = append(versions, v)
		}
	}
	return versions
}

// partsWithin returns the parts that have some of the paths of whole, and no others.
func partsWithin(parts []*part, whole *pathset.Set) []*part {
	return slices.DeleteFunc(slices.Clone(parts), func(p *part) bool {
		return p.paths.Len() >= whole.Len() || p.paths.Minus(whole).Len() > 0
	})
}

func (x *VersionIndex) tryVersion(v store.Version, parts []*part) error {
	whole, err := x.blobPaths(v)
	if err != nil {
		return err
	}
	inside := partsWithin(parts, whole)
	for _, p := range inside {
		p.superset = cmp.Or(p.superset, v)
		if p.status != nil || p.isWhole {
			continue
		}
		search := coverSearch{inside, maxCoverSteps}
		others, isCovered := search.cover(whole.Minus(p.paths))
		if !isCovered {
			continue
		}
		status, err := x.judgeAs(whole, []store.Version{v})
		if err != nil {
			return err
		}
		status.Parts = len(others) + 1
		for _, used := range append(others, p) {
			used.status = cmp.Or(used.status, &status)
			used.whole = cmp.Or(used.whole, whole)
		}
	}
	return nil
}

// maxCoverSteps bounds a search among parts that overlap in many ways, as no split does.
const maxCoverSteps = 20_000

type coverSearch struct {
	parts     []*part
	stepsLeft int
}

// cover returns parts that have each of some paths exactly once, and no other.
func (s *coverSearch) cover(rest *pathset.Set) (_ []*part, found bool) {
	if rest.Len() == 0 {
		return nil, true
	}
	first := overview.First(rest)
	for _, p := range s.parts {
		if s.stepsLeft == 0 || !p.paths.Contains(first) {
			continue
		}
		s.stepsLeft--
		if after := rest.Minus(p.paths); after.Len()+p.paths.Len() == rest.Len() {
			if others, found := s.cover(after); found {
				return append(others, p), true
			}
		}
	}
	return nil, false
}

// markIncomplete says what is missing beside a part that makes up no version.
func (x *VersionIndex) markIncomplete(p *part, parts []*part) error {
	missing, err := x.blobPaths(p.superset)
	if err != nil {
		return err
	}
	status, err := x.judgeUnknown(p.paths, p.superset)
	for _, other := range partsWithin(parts, missing) {
		missing = missing.Minus(other.paths)
	}
	status.Cause = fmt.Sprintf("a part of %s, but the parts that were given overlap, and so are of different splits",
		p.superset)
	if missing.Len() > 0 {
		status.Cause = fmt.Sprintf("a part of %s, but another part is missing: nothing that was given has %s, such as %s",
			p.superset, phrase.Count(missing.Len(), "path"), overview.First(missing))
	}
	p.status = &status
	return err
}
