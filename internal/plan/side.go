package plan

import (
	"context"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/load"
	"example.com/registry/internal/pattern"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Side is the state before a change, or the state after it. It is a snapshot of a registry, or
// sets in memory that were read from a file. Only this file knows the difference.
type Side struct {
	Name string // as a report gives it

	snapshot *store.Store
	isFile   bool         // Name is a file or a directory, and the numbers of versions mean nothing to a reader
	paths    *pathset.Set // of a file that is one set
}

// Snapshot returns the side that a snapshot of a registry holds.
func Snapshot(name string, s *store.Store) Side { return Side{Name: name, snapshot: s} }

// Source returns the side of a manifest or a directory. Imported has the sets that a dry run
// of its import has left in memory.
func Source(name string, imported Side) Side {
	return Side{Name: name, snapshot: imported.snapshot, isFile: true}
}

// File returns the side of a file that is one set, and the version that stands for the set.
func File(name string, paths *pathset.Set) (Side, store.Version) {
	side := Side{Name: name, snapshot: store.Empty(), isFile: true, paths: paths}
	return side, store.Version{Number: 1, Root: paths.Hash(), Paths: paths.Len()}
}

// Describe returns the JSON of one of the side's versions, or nil for the zero Version.
func (s Side) Describe(v store.Version) *contract.Subject {
	if v.Number == 0 {
		return nil
	}
	subject := contract.Describe(v)
	if s.isFile {
		subject.File, subject.Stored = s.Name, nil
	}
	return &subject
}

// number returns the number by which a reader knows a version, or zero if there is none.
func (s Side) number(v store.Version) int {
	if s.isFile {
		return 0
	}
	return v.Number
}

// load returns the paths of a version.
func (s Side) load(ctx context.Context, v store.Version) (*pathset.Set, error) {
	if s.paths != nil {
		return s.paths, nil
	}
	return s.snapshot.Load(ctx, v)
}

// packed is like load, but may leave out the paths that lie below other paths.
func (s Side) packed(ctx context.Context, v store.Version) (*pathset.Set, error) {
	if s.paths != nil {
		return s.paths, nil
	}
	return load.Packed(ctx, s.snapshot, v)
}

// each yields the paths of some versions.
func (s Side) each(ctx context.Context, versions []store.Version) pattern.Sets {
	if s.paths != nil {
		return pattern.Among(s.paths)
	}
	return load.Paths(ctx, s.snapshot, versions)
}

// readAhead tells both sides which entries will be loaded next, so that they are read in batches.
func readAhead(before, after Side, entries []*Entry) {
	expected := map[*store.Store][]store.Version{}
	for _, e := range entries {
		expected[before.snapshot] = append(expected[before.snapshot], e.Before)
		expected[after.snapshot] = append(expected[after.snapshot], e.After)
	}
	for s, versions := range expected {
		s.ReadAhead(versions)
	}
}
