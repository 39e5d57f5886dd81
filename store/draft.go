package store

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"example.com/registry/diff"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/pack"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/nodes"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/view"
)

var errEmptySet = hint.For(errors.New("the set would be empty, and an empty set cannot be packed"), hint.EmptySet, "")

// A draft is a set's next version in the making. Its methods only compute, so
// that many drafts can be made at once; the Tx does all reading and writing.
type draft struct {
	set      *setState
	parent   Version
	old      view.Content // of the parent
	oldBuild record.Build // of the parent
	message  string
	tx       *Tx // only for what is safe on any goroutine
	// earlier is an older version's content, whose very blob is taken if the paths are the same.
	earlier     view.Content
	earlierRoot pathset.Hash

	build  record.Build
	origin pathset.Hash

	*outcome
}

// An outcome is a draft's paths and all that follows from them. The drafts of twins share one.
type outcome struct {
	before, after  *pathset.Set
	changes        *diff.Diff // nil for a first version
	added, removed int
	delta          func() *nodes.Delta
	hasTwins       bool
	hasAddedNodes  bool

	finishing sync.Once
	packed    []byte
	packErr   error
	header    record.Version // so far only with the fields that follow from the content
}

// writableSet returns a set that may take a version which the user has asked for.
func (tx *Tx) writableSet(ctx context.Context, name, message string) (*setState, error) {
	if err := cmp.Or(CheckName(name), record.CheckText("message", message)); err != nil {
		return nil, err
	}
	s, err := tx.state(ctx, name)
	if err != nil {
		return nil, err
	}
	return s, cmp.Or(tx.commit.checkSet(s.row), tx.commit.checkDate(s.head))
}

// startDraft begins a version that the user has asked for.
func (tx *Tx) startDraft(ctx context.Context, name, message string) (*draft, error) {
	s, err := tx.writableSet(ctx, name, message)
	if err != nil {
		return nil, err
	}
	delete(tx.declared, name) // this version replaces a recipe given earlier in the write
	return tx.newDraft(ctx, s, cmp.Or(message, tx.commit.Message))
}

func (tx *Tx) newDraft(ctx context.Context, s *setState, message string) (_ *draft, err error) {
	d := &draft{set: s, parent: s.head, message: message, tx: tx, outcome: new(outcome)}
	if d.old, err = tx.view.Content(ctx, record.Version(s.head)); err != nil {
		return nil, err
	}
	d.oldBuild, err = tx.view.Build(ctx, record.Version(s.head))
	return d, err
}

// offerBlobOf makes d take the very blob of an earlier version, if it comes to have its paths.
func (d *draft) offerBlobOf(ctx context.Context, v Version) (err error) {
	d.earlier, err = d.tx.view.Content(ctx, record.Version(v))
	d.earlierRoot = v.Root
	return err
}

// blob returns the blob of the new paths. If the paths are the same as the parent's, it returns the parent's
// blob.
func (d *draft) blob() ([]byte, error) {
	root := d.after.Hash()
	switch {
	case d.added+d.removed == 0:
		return d.old.Blob, nil
	case root == d.earlierRoot && !pack.Holds(d.earlier.Blob, d.after):
		return nil, record.Damaged("an earlier blob of %s does not hold its paths", d.parent.Set)
	case root == d.earlierRoot:
		return d.earlier.Blob, nil
	case !d.tx.isRehearsal && d.tx.rehearsedBlobs[root] != nil:
		return d.tx.rehearsedBlobs[root], nil
	}
	return pack.Blob(d.after, d.tx.commit.Effort)
}

// setBuild makes d a composed version.
func (d *draft) setBuild(recipeText string, members []*record.Version) {
	d.build, d.origin = recipe.Build(recipeText, members)
}

// setPaths gives d the paths that edit makes of its parent's.
func (d *draft) setPaths(edit func(*pathset.Set) (*pathset.Set, error)) (err error) {
	if d.before, err = d.old.Paths(); err != nil {
		return err
	}
	if d.after, err = edit(d.before); err != nil {
		return err
	}
	if d.after.Len() == 0 {
		return errEmptySet
	}
	d.added = d.after.Len()
	if d.before.Len() > 0 {
		d.changes = diff.Sets(d.before, d.after)
		d.added, d.removed = d.changes.Added().Len(), d.changes.Removed().Len()
	}
	d.delta = sync.OnceValue(func() *nodes.Delta { return d.tx.batch.Delta(d.after, d.before) })
	return nil
}

func (d *draft) isRedefined() bool { return d.build.Recipe != d.oldBuild.Recipe }

func (d *draft) changesAnything() bool { return d.added+d.removed > 0 || d.isRedefined() }

// finish packs the blob, once, and fills in what the header says of the content.
func (d *draft) finish() error {
	d.finishing.Do(func() {
		d.packed, d.packErr = d.blob()
		d.header = record.Version{}.WithContent(d.after, d.packed, d.before)
	})
	return d.packErr
}

// record stores a draft as its set's next version, unless it changes nothing.
func (tx *Tx) record(ctx context.Context, d *draft) (Result, error) {
	if !d.changesAnything() {
		return Result{Version: d.parent}, nil
	}
	if tx.watch != nil {
		if err := tx.watch(Comparison{d.set.row.Name, d.before, d.after, d.changes}); err != nil {
			return Result{}, err
		}
	}
	if !d.hasTwins {
		d.changes = nil // which is as large as both sets
	}
	if !d.hasAddedNodes {
		go func() { _ = d.finish() }() // while the nodes are written
		if err := errors.Join(tx.batch.AddNodes(ctx, d.delta()), d.finish()); err != nil {
			return Result{}, err
		}
		d.hasAddedNodes = true
	}
	v := d.header
	v.Set, v.Number = d.set.row.Name, d.parent.Number+1
	v.Date, v.Recorded = tx.commit.dateAfter(d.parent, tx.now), tx.now
	v.Author, v.Message = tx.commit.Author, d.message
	v.Origin = d.origin
	v.ID = v.Sum(d.parent.ID)
	added := record.NewVersion{Version: v, Blob: d.packed, Build: d.build}
	if err := tx.addVersion(ctx, d.set, added, d.after); err != nil {
		return Result{}, err
	}
	tx.seal(d.set)
	if tx.isRehearsal {
		tx.rehearsedBlobs[v.Root] = d.packed
	}
	return Result{Version: Version(v), Added: d.added, Removed: d.removed, redefined: d.isRedefined()}, nil
}
