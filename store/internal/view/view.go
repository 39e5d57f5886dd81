// Package view reads a registry as it stood at one moment, in batches.
//
// History only grows, so a set's row, which counts its versions and marks, fixes
// all that can be read about it. A View reads each row once, and all rows that it
// reads together are of one moment. Whatever else it reads never changes, and is
// kept, unless it is told to forget. So code may ask for one record at a time, after a
// Fetch method has read all that it will need in one round trip.
package view

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"sync"

	"example.com/registry/internal/hint"
	"example.com/registry/internal/ref"
	"example.com/registry/store/internal/record"
)

// A View is a source, what has been read from it, and what a write has added. Any
// goroutine may use it, but only one reads from the source at a time, so it needs
// only one connection.
type View struct {
	mutex sync.Mutex
	src   record.Source

	moment  record.Moment
	rows    map[string]record.Set // as they were read; Head is zero for a set that is not there
	hasAll  bool
	written map[string]record.Set // the rows that a write has replaced

	versions    map[record.Key]*record.Version
	builds      map[record.Key]record.Build
	marks       map[string][]record.Mark
	countsAfter map[int]map[string]record.Counts // by operation, for the sets that have changed since
	lineage     *record.Lineage                  // nil until it has been read
	blobs       blobCache
	nested      nestedCache

	pins pins
}

// New returns a view that has read nothing yet.
func New(src record.Source) *View {
	return &View{
		src:         src,
		rows:        map[string]record.Set{},
		written:     map[string]record.Set{},
		versions:    map[record.Key]*record.Version{},
		builds:      map[record.Key]record.Build{},
		marks:       map[string][]record.Mark{},
		countsAfter: map[int]map[string]record.Counts{},
	}
}

// Moment returns when the view's rows were read. If no row has been, it asks the source for its moment now.
func (v *View) Moment(ctx context.Context) (record.Moment, error) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	if v.hasAll || len(v.rows) > 0 {
		return v.moment, nil
	}
	err := v.readRows(ctx, []string{""}) // no set has this name
	return v.moment, err
}

// readRows reads the named rows, or for nil all. Those that were read before stay as they were.
func (v *View) readRows(ctx context.Context, wanted []string) error {
	sets, moment, err := v.src.Sets(ctx, wanted)
	if err != nil {
		return err
	}
	for _, set := range sets {
		if _, isKnown := v.rows[set.Name]; !isKnown {
			v.rows[set.Name] = set
		}
	}
	for _, name := range wanted {
		if _, isKnown := v.rows[name]; !isKnown {
			v.rows[name] = record.Set{}
		}
	}
	if moment != v.moment {
		clear(v.countsAfter)
		v.lineage = nil
	}
	v.moment, v.hasAll = moment, wanted == nil
	return nil
}

// Sets returns every set, in name order. From then on, the whole view is of one moment.
func (v *View) Sets(ctx context.Context) ([]record.Set, error) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	if !v.hasAll {
		if err := v.readRows(ctx, nil); err != nil {
			return nil, err
		}
	}
	sets := slices.Collect(maps.Values(v.written))
	for name, set := range v.rows {
		if _, isReplaced := v.written[name]; !isReplaced && set != (record.Set{}) {
			sets = append(sets, set)
		}
	}
	slices.SortFunc(sets, func(a, b record.Set) int { return strings.Compare(a.Name, b.Name) })
	return sets, nil
}

// LookUp returns the named sets. One that does not exist has a Head of zero.
func (v *View) LookUp(ctx context.Context, wanted ...string) ([]record.Set, error) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	var unread []string
	for _, name := range wanted {
		if _, isKnown := v.rows[name]; !isKnown && !v.hasAll && record.CheckSetName(name) == nil {
			unread = append(unread, name)
		}
	}
	if unread != nil {
		if err := v.readRows(ctx, unread); err != nil {
			return nil, err
		}
	}
	sets := make([]record.Set, len(wanted))
	for i, name := range wanted {
		sets[i] = cmp.Or(v.written[name], v.rows[name])
		if sets[i].Name != "" && sets[i].Head < 1 {
			return nil, record.Damaged("set %s has no versions", name)
		}
		sets[i].Name = name
	}
	return sets, nil
}

// Set returns the named set, which must exist.
func (v *View) Set(ctx context.Context, name string) (record.Set, error) {
	sets, err := v.LookUp(ctx, name)
	if err != nil {
		return record.Set{}, err
	}
	if sets[0].Head == 0 {
		return record.Set{}, v.ErrNoSet(ctx, name)
	}
	return sets[0], nil
}

// ErrNoSet returns the error for a set that does not exist, with a hint that names those that do.
func (v *View) ErrNoSet(ctx context.Context, name string) error {
	if ref.IsSelection(name) {
		return record.ErrSelection(name)
	}
	sets, err := v.Sets(ctx)
	if err != nil {
		return err
	}
	var known []string
	for _, s := range sets {
		known = append(known, s.Name)
	}
	err = record.NotFound("no set named %q", name)
	return record.Suggest(hint.For(err, hint.NoSets, ""), name, known, "the sets are")
}
