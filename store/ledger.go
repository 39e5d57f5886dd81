package store

import (
	"context"
	"slices"
	"strings"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/sqldb"
)

// A ledger is a source that takes changes, and shows them to later reads.
type ledger interface {
	source
	// AddPaths stores a set, given one like it that is stored already.
	AddPaths(ctx context.Context, paths, like *pathset.Set) error
	AddVersion(ctx context.Context, v record.Version, blob []byte, build record.Build) error
	// PutSet stores a set's row, and the marks that are its newest.
	PutSet(ctx context.Context, s record.Set, marks ...record.Mark) error
}

// A database is the ledger of a real transaction.
type database struct{ *sqldb.Tx }

func (d database) AddPaths(ctx context.Context, paths, like *pathset.Set) error {
	return writeNodes(ctx, d.Tx, paths, like)
}

// An overlay is the ledger of a dry run. It keeps the changes in memory, over a
// source that it only reads.
type overlay struct {
	source
	sets   map[string]*overlaidSet
	blobs  map[pathset.Hash][]byte       // by the root hash of their paths
	nested map[pathset.Hash]*pathset.Set // those that a blob cannot give back
}

// An overlaidSet is a set's row, and what was added to it.
type overlaidSet struct {
	row      record.Set
	versions []overlaidVersion
	marks    []record.Mark
}

type overlaidVersion struct {
	record.Version
	blob  []byte
	build record.Build
}

func newOverlay(under source) *overlay {
	return &overlay{under, map[string]*overlaidSet{}, map[pathset.Hash][]byte{}, map[pathset.Hash]*pathset.Set{}}
}

func (o *overlay) set(name string) *overlaidSet {
	if o.sets[name] == nil {
		o.sets[name] = new(overlaidSet)
	}
	return o.sets[name]
}

// added returns a version if the overlay has it, and else nil.
func (o *overlay) added(set string, number int) *overlaidVersion {
	s := o.sets[set]
	if s == nil || len(s.versions) == 0 || number < s.versions[0].Number {
		return nil
	}
	return &s.versions[number-s.versions[0].Number]
}

func (o *overlay) AddPaths(_ context.Context, paths, _ *pathset.Set) error {
	if paths.Outermost().Len() < paths.Len() {
		o.nested[paths.Hash()] = paths
	}
	return nil
}

func (o *overlay) AddVersion(_ context.Context, v record.Version, blob []byte, build record.Build) error {
	s := o.set(v.Set)
	s.versions = append(s.versions, overlaidVersion{v, blob, build})
	o.blobs[v.Root] = blob
	return nil
}

func (o *overlay) PutSet(_ context.Context, row record.Set, marks ...record.Mark) error {
	s := o.set(row.Name)
	s.row = row
	s.marks = append(s.marks, marks...)
	return nil
}

func (o *overlay) Sets(ctx context.Context, name string) ([]record.Set, error) {
	if s := o.sets[name]; s != nil {
		return []record.Set{s.row}, nil
	}
	rows, err := o.source.Sets(ctx, name)
	if name != "" {
		return rows, err
	}
	rows = slices.DeleteFunc(rows, func(row record.Set) bool { return o.sets[row.Name] != nil })
	for _, s := range o.sets {
		rows = append(rows, s.row)
	}
	slices.SortFunc(rows, func(a, b record.Set) int { return strings.Compare(a.Name, b.Name) })
	return rows, err
}

func (o *overlay) Heads(ctx context.Context) ([]record.Version, error) {
	heads, err := o.source.Heads(ctx)
	heads = slices.DeleteFunc(heads, func(v record.Version) bool {
		s := o.sets[v.Set]
		return s != nil && len(s.versions) > 0
	})
	for name, s := range o.sets {
		if head := o.added(name, s.row.Head); head != nil {
			heads = append(heads, head.Version)
		}
	}
	return heads, err
}

func (o *overlay) Versions(ctx context.Context, set string, newest, oldest int) ([]record.Version, error) {
	var versions []record.Version
	for ; newest >= oldest && o.added(set, newest) != nil; newest-- {
		versions = append(versions, o.added(set, newest).Version)
	}
	if newest < oldest {
		return versions, nil
	}
	older, err := o.source.Versions(ctx, set, newest, oldest)
	return append(versions, older...), err
}

func (o *overlay) Marks(ctx context.Context, set record.Set) ([]record.Mark, error) {
	var added []record.Mark
	if s := o.sets[set.Name]; s != nil {
		added = s.marks
	}
	set.Marks -= len(added)
	if set.Marks == 0 {
		return slices.Clone(added), nil
	}
	marks, err := o.source.Marks(ctx, set)
	return append(marks, added...), err
}

func (o *overlay) Blob(ctx context.Context, v record.Version) ([]byte, error) {
	if added := o.added(v.Set, v.Number); added != nil {
		return added.blob, nil
	}
	return o.source.Blob(ctx, v)
}

func (o *overlay) Build(ctx context.Context, v record.Version) (record.Build, error) {
	if added := o.added(v.Set, v.Number); added != nil {
		return added.build, nil
	}
	return o.source.Build(ctx, v)
}

func (o *overlay) Recipes(ctx context.Context) (map[string]string, error) {
	recipes, err := o.source.Recipes(ctx)
	if err != nil {
		return nil, err
	}
	for name, s := range o.sets {
		head, err := reader{o}.version(ctx, name, s.row.Head)
		if err != nil {
			return nil, err
		}
		build, err := reader{o}.build(ctx, head)
		if err != nil {
			return nil, err
		}
		delete(recipes, name)
		if head.Composed() && !s.row.Retired {
			recipes[name] = build.Recipe
		}
	}
	return recipes, nil
}
