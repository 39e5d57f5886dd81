package store

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"example.com/registry/diff"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/pack"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

var errEmptySet = hint.New("the set would be empty, and an empty set cannot be packed",
	"keep at least one path, or use 'registry retire'")

// A draft is a set's next version in the making. Its methods only compute, so
// that many drafts can be made at once; the Tx does all reading and writing.
type draft struct {
	set      *setState
	parent   Version
	old      content      // of the parent
	oldBuild record.Build // of the parent
	message  string
	pack     func(*pathset.Set) ([]byte, error)

	build          record.Build
	origin         pathset.Hash
	before, after  *pathset.Set
	added, removed int
	blob           func() ([]byte, error)

	finishing sync.Once
	packed    []byte
	packErr   error
	header    Version // so far only with the fields that follow from the content
}

// writable returns a set that may take a version which the user has asked for.
func (tx *Tx) writable(ctx context.Context, name, message string) (*setState, error) {
	if err := cmp.Or(CheckName(name), checkText("message", message)); err != nil {
		return nil, err
	}
	s, err := tx.state(ctx, name)
	if err != nil {
		return nil, err
	}
	return s, cmp.Or(tx.commit.admits(s.row), tx.commit.checkDate(s.head))
}

// startDraft begins a version that the user has asked for.
func (tx *Tx) startDraft(ctx context.Context, name, message string) (*draft, error) {
	s, err := tx.writable(ctx, name, message)
	if err != nil {
		return nil, err
	}
	delete(tx.declared, name) // the later wish counts
	return tx.newDraft(ctx, s, cmp.Or(message, tx.commit.Message))
}

func (tx *Tx) newDraft(ctx context.Context, s *setState, message string) (_ *draft, err error) {
	d := &draft{set: s, parent: s.head, message: message, pack: tx.pack}
	if d.old, err = tx.fetch(ctx, s.head); err != nil {
		return nil, err
	}
	d.oldBuild, err = tx.build(ctx, s.head)
	return d, err
}

func (tx *Tx) pack(paths *pathset.Set) ([]byte, error) {
	if blob := tx.packed[paths.Hash()]; blob != nil {
		return blob, nil
	}
	return pack.Blob(paths, tx.commit.Effort)
}

// setBuild makes d a composed version.
func (d *draft) setBuild(recipeText string, members []*Version) {
	d.build = record.Build{Recipe: recipeText, Members: numbersOf(members)}
	d.origin = originOf(recipeText, members)
}

// setPaths gives d the paths that edit makes of its parent's. If those are the
// same, so is the blob.
func (d *draft) setPaths(edit func(*pathset.Set) (*pathset.Set, error)) (err error) {
	if d.before, err = d.old.paths(); err != nil {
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
		changes := diff.Sets(d.before, d.after)
		d.added, d.removed = changes.Added().Len(), changes.Removed().Len()
	}
	d.blob = func() ([]byte, error) {
		if d.added+d.removed == 0 {
			return d.old.blob, nil
		}
		return d.pack(d.after)
	}
	return nil
}

func (d *draft) isRedefined() bool { return d.build.Recipe != d.oldBuild.Recipe }

func (d *draft) changesAnything() bool { return d.added+d.removed > 0 || d.isRedefined() }

// finish packs the blob, once, and fills in what the header says of the content.
func (d *draft) finish() error {
	d.finishing.Do(func() {
		d.packed, d.packErr = d.blob()
		d.header = Version{}.withContent(d.after, d.packed, d.before)
	})
	return d.packErr
}

// record stores a draft as its set's next version, unless it changes nothing.
func (tx *Tx) record(ctx context.Context, d *draft) (Result, error) {
	if !d.changesAnything() {
		return Result{Version: d.parent}, nil
	}
	go func() { _ = d.finish() }() // while the nodes are written
	if err := errors.Join(tx.ledger.AddPaths(ctx, d.after, d.before), d.finish()); err != nil {
		return Result{}, err
	}
	v := d.header
	v.Set, v.Number = d.set.row.Name, d.parent.Number+1
	v.Date, v.Recorded = tx.commit.dateAfter(d.parent, tx.now), tx.now
	v.Author, v.Message = tx.commit.Author, d.message
	v.Origin = d.origin
	v.ID = record.Version(v).Sum(d.parent.ID)
	if err := tx.addVersion(ctx, d.set, v, d.packed, d.build); err != nil {
		return Result{}, err
	}
	if err := tx.seal(ctx, d.set); err != nil {
		return Result{}, err
	}
	result := Result{Version: v, Added: d.added, Removed: d.removed, redefined: d.isRedefined()}
	if tx.watch == nil {
		return result, nil
	}
	return result, tx.watch(Change{Set: v.Set, Before: d.before, After: d.after, BlobBytes: v.BlobBytes})
}
