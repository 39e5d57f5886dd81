package store

import (
	"context"
	"errors"
	"fmt"
	"time"

	"example.com/registry/internal/base/hint"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/recipe"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/sqldb"
)

// A Tx is a write under way: any number of changes, which take effect together
// or not at all. It sees its own changes, in a dry run too. It is for one
// goroutine, and for the length of the function that it is given to.
type Tx struct {
	reader
	ledger   ledger
	commit   Commit
	now      time.Time // every change is recorded at this time
	progress func(stage string, done, total int)
	watch    func(Change) error
	packed   map[pathset.Hash][]byte // the blobs that a rehearsal has proved
	sets     map[string]*setState
	newest   Version // the last version made

	unsettled
}

// A Change is a new version or a moved tag, as [Tx.Watch] reports it.
type Change struct {
	Set           string
	Tag           string // if it is a tag that moves
	Before, After *pathset.Set
	BlobBytes     int // of After
}

// Write runs change as the only writer, settles, and commits if both succeed. All
// that it records has the author, message and date of c. A dry run takes no lock.
//
// If the registry is yet to be made, change first runs dry, so that a failure
// leaves none behind. So it must bear being run twice. It must not use s.
func (s *Store) Write(ctx context.Context, c Commit, change func(*Tx) error) error {
	if err := c.check(); err != nil {
		return err
	}
	if c.DryRun {
		return s.newTx(newOverlay(s.src), c).run(ctx, change)
	}
	if s.options.Mode == ReadOnly {
		return fmt.Errorf("%s is open for reading only", s.name)
	}
	exists, err := s.db.Exists(ctx)
	rehearsal := newOverlay(s.src)
	if err == nil && !exists {
		err = s.newTx(rehearsal, c).run(ctx, change)
	}
	if err != nil {
		return err
	}
	var tx *Tx
	err = s.db.Write(ctx, func(db *sqldb.Tx) error {
		tx = s.newTx(database{db}, c)
		tx.packed = rehearsal.blobs
		return tx.run(ctx, change)
	})
	switch {
	case !errors.Is(err, sqldb.ErrUnsure):
		return err
	case tx == nil || tx.newest.Number == 0:
		return hint.Add(err, "run the command again once the server is back; that is safe either way")
	}
	return hint.Add(err, "once the server is back, 'registry verify --expect %s' exits 0 if %s was recorded and 1 if not",
		tx.newest.ID, tx.newest)
}

func (s *Store) newTx(l ledger, c Commit) *Tx {
	return &Tx{
		reader:    reader{l},
		ledger:    l,
		commit:    c,
		now:       record.Time(time.Now().Unix()),
		progress:  s.options.Progress,
		sets:      map[string]*setState{},
		unsettled: newUnsettled(),
	}
}

func (tx *Tx) run(ctx context.Context, change func(*Tx) error) error {
	if err := change(tx); err != nil {
		return err
	}
	_, err := tx.Settle(ctx)
	return err
}

// Watch has f called for each change from now on. If f fails, so does the change.
func (tx *Tx) Watch(f func(Change) error) { tx.watch = f }

// Resolve is [Store.Resolve] within the transaction.
func (tx *Tx) Resolve(ctx context.Context, ref string) (Version, error) { return tx.resolve(ctx, ref) }

// Select is [Store.Select] within the transaction.
func (tx *Tx) Select(ctx context.Context, ref string) (Selection, error) { return tx.choose(ctx, ref) }

// Load is [Store.Load] within the transaction.
func (tx *Tx) Load(ctx context.Context, v Version) (*pathset.Set, error) { return tx.load(ctx, v) }

// A setState is a set as the transaction has left it so far.
type setState struct {
	row   record.Set // its Head is zero if the set is yet to be made
	head  Version
	marks []record.Mark
}

// state returns a set, which need not exist. It checks the seal first, since a
// new seal over a broken one would hide the damage.
func (tx *Tx) state(ctx context.Context, name string) (_ *setState, err error) {
	if s := tx.sets[name]; s != nil {
		return s, nil
	}
	s := new(setState)
	if s.row, err = tx.lookUp(ctx, name); err != nil {
		return nil, err
	}
	if s.row.Head > 0 {
		if s.head, err = tx.version(ctx, name, s.row.Head); err != nil {
			return nil, err
		}
		if s.marks, err = tx.src.Marks(ctx, s.row); err != nil {
			return nil, err
		}
		if !s.row.MatchesSeal(s.head.ID, s.marks) {
			return nil, record.Damaged(brokenSeal, name)
		}
	}
	tx.sets[name] = s
	return s, nil
}

// existing is like state, for a set that must exist.
func (tx *Tx) existing(ctx context.Context, name string) (*setState, error) {
	s, err := tx.state(ctx, name)
	if err == nil && s.row.Head == 0 {
		return nil, tx.errNoSet(ctx, name)
	}
	return s, err
}

// addVersion stores a set's next version, whose paths are stored already.
func (tx *Tx) addVersion(ctx context.Context, s *setState, v Version, blob []byte, build record.Build) error {
	if err := tx.ledger.AddVersion(ctx, record.Version(v), blob, build); err != nil {
		return err
	}
	s.head, s.row.Head = v, v.Number
	tx.newest = v
	tx.moved[recipe.Member(v.Set)] = true
	return nil
}

// seal stores a set's row and new marks. Every change to a set ends with it.
func (tx *Tx) seal(ctx context.Context, s *setState, marks ...record.Mark) error {
	for _, m := range marks {
		if m.Tag == record.RetiredTag {
			s.row.Retired = m.Version != 0
			tx.reviewed[s.row.Name] = true
		} else {
			tx.moved[recipe.Member(s.row.Name+"@"+m.Tag)] = true
		}
	}
	s.marks = append(s.marks, marks...)
	s.row.Marks += len(marks)
	s.row = s.row.Sealed(s.head.ID, s.marks)
	return tx.ledger.PutSet(ctx, s.row, marks...)
}
