package store

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"time"

	"example.com/registry/diff"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/sqldb"
	"example.com/registry/store/internal/view"
)

// A Tx is a write under way: any number of changes, which take effect together
// or not at all, as one [Operation]. It sees its own changes, in a dry run too. It
// is for one goroutine, and for the length of the function that it is given to.
type Tx struct {
	reader   *Store // a snapshot that has the changes so far
	view     *view.View
	batch    *batch
	commit   Commit
	now      time.Time // every change is recorded at this time
	progress func(stage string, done, total int)
	watch    func(Comparison) error
	// rehearsedBlobs has, by root hash, the blobs that a rehearsal has packed, for the real write to take.
	rehearsedBlobs map[pathset.Hash][]byte
	isRehearsal    bool // it is the dry run that comes before the write which makes a registry
	sets           map[string]*setState
	newest         Version // the last version made
	stored         record.Operation
	cascades       bool
	undoes         int
	pendingWork
}

// Write runs change as the only writer, settles, and commits if both succeed. All
// that it records has the author, message and date of c. A dry run takes no lock,
// and sees the registry at one moment.
//
// If the registry is yet to be made, change first runs dry, so that a failure
// leaves none behind. So change must be safe to run twice. It must not use s.
func (s *Store) Write(ctx context.Context, c Commit, change func(*Tx) error) error {
	c = c.withDefaultCommand("write")
	if err := c.check(); err != nil {
		return err
	}
	if c.DryRun {
		return s.newTx(nil, c).runDry(ctx, change)
	}
	if s.options.Mode == ReadOnly {
		return fmt.Errorf("%s is open for reading only", s.name)
	}
	exists, err := s.db.Exists(ctx)
	rehearsal := s.newTx(nil, c)
	rehearsal.isRehearsal = true
	if err == nil && !exists {
		err = rehearsal.runDry(ctx, change)
	}
	if err != nil {
		return err
	}
	rehearsedBlobs := rehearsal.rehearsedBlobs
	var tx *Tx
	err = s.db.Write(ctx, func(db *sqldb.Tx) error {
		tx = s.newTx(db, c)
		tx.rehearsedBlobs = rehearsedBlobs
		if err := tx.run(ctx, change); err != nil {
			return err
		}
		return tx.store(ctx, db)
	})
	switch {
	case !errors.Is(err, ErrUnsure):
		return err
	case tx == nil || tx.stored.Steps == nil:
		return &UnsureError{cause: err}
	}
	return &UnsureError{Expect: tx.expectations(), cause: err}
}

// expectations returns what [Store.Verify] must find if this write was recorded. It reads nothing.
func (tx *Tx) expectations() []string {
	id := sha256.New()
	for _, step := range tx.stored.Steps {
		s := tx.sets[step.Set]
		writeStep(id, step, s.head.ID, s.marks)
	}
	write := fmt.Sprintf("op:%d@%x", tx.stored.Number, id.Sum(nil))
	if tx.newest.Number == 0 {
		return []string{write}
	}
	return []string{fmt.Sprintf("%s@%s", tx.newest.Set, tx.newest.ID), write}
}

// newTx begins a write, which without a db is a dry run.
func (s *Store) newTx(db *sqldb.Tx, c Commit) *Tx {
	v := view.New(s.src)
	if db != nil {
		v = view.New(db)
	}
	reader := s.withView(v)
	reader.holdsLock = db != nil
	return &Tx{
		reader:         reader,
		view:           v,
		batch:          newBatch(db, v),
		commit:         c,
		now:            record.Time(time.Now().Unix()),
		progress:       s.options.Progress,
		rehearsedBlobs: map[pathset.Hash][]byte{},
		sets:           map[string]*setState{},
		pendingWork:    newPendingWork(),
	}
}

// runDry has no lock to keep other writers out, so it first reads all sets at once.
func (tx *Tx) runDry(ctx context.Context, change func(*Tx) error) error {
	if _, err := tx.view.Sets(ctx); err != nil {
		return err
	}
	return tx.run(ctx, change)
}

// store writes what is left of the changes, and the operation if there were any.
func (tx *Tx) store(ctx context.Context, db *sqldb.Tx) error {
	if err := tx.batch.Store(ctx); err != nil {
		return err
	}
	o, err := tx.operation(ctx)
	if err != nil || o.Steps == nil {
		return err
	}
	tx.stored = o
	return db.AddOperation(ctx, o)
}

func (tx *Tx) run(ctx context.Context, change func(*Tx) error) error {
	if err := change(tx); err != nil {
		return err
	}
	_, err := tx.Settle(ctx)
	return err
}

// A Comparison is a new version beside its parent.
type Comparison struct {
	Set           string
	Before, After *pathset.Set
	Diff          *diff.Diff // nil for a first version
}

// Watch has f called for each version that the write makes from now on, rebuilt ones too,
// with the diff that the write has made already. It reads nothing more. If f fails, that version
// is not made, and the method that was making it returns the error.
//
// It does not call f for a tag that moves, for a set that is retired or brought back, or for the
// history that [Tx.Pull] copies. Each of those changes access too, so build a gate on [Tx.Operation].
func (tx *Tx) Watch(f func(Comparison) error) { tx.watch = f }

// Snapshot returns a read-only Store that sees the transaction's changes so far, and its later changes as
// they are made. That Store cannot search paths. The snapshot of a dry run stays usable after the dry run
// has ended.
func (tx *Tx) Snapshot() *Store { return tx.reader }
