// Package change has the rules of the commands that write: what an edit, a promotion,
// an import or an undo does. All of them go through one path, which numbers the
// write, puts it to the gate, and honours a dry run and an expected operation.
package change

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/gate"
	"example.com/registry/internal/base/hint"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/store"
)

// A Write is one transaction, with its gate.
type Write struct {
	Store  *store.Store
	Commit store.Commit
	Gate   gate.Gate
	// If ExpectsOp is set, ExpectOp must be the latest operation.
	ExpectsOp bool
	ExpectOp  int
}

// An Outcome is what a write did.
type Outcome struct {
	Op, BaseOp int // Op is zero if nothing was recorded

	Sets    []store.Result // those that were named, in name order
	Rebuilt []store.Result // those that followed
	Tags    []contract.Tag
	Effects []store.Effect
	Notes   []string

	Undone      store.Operation
	Pulled      []store.PullResult
	Absent      []string // from the source of an import
	Overwritten []contract.Overwritten

	// Result has the versions that the Effects name. That of a dry run is there even if its gate fails.
	Result *store.Store
}

// Retired returns the sets that the write has retired, and those that it has brought back.
func (o Outcome) Retired() (retired, revived []string) {
	retired, revived = []string{}, []string{}
	for _, e := range o.Effects {
		if e.IsRetired && !e.WasRetired {
			retired = append(retired, e.Set)
		}
		if e.WasRetired && !e.IsRetired {
			revived = append(revived, e.Set)
		}
	}
	return retired, revived
}

// A run is one attempt at a write. The first write to a registry makes two.
type run struct {
	Outcome
	tx      *store.Tx
	named   map[string]bool // the sets that the user gives new content
	members map[string]bool // the references that are known to resolve
	// asked are versions that the write is about, by the name to report them under. The gate
	// judges their size even if they stay as they are.
	asked map[string]store.Version
	// written has, for each set whose exclusions the user has just written, where.
	written map[string]string
	// afterwards, unless nil, runs once the composed sets have followed.
	afterwards func() error
}

// run makes the changes of do, rebuilds what follows, and commits if the gate agrees.
func (w Write) run(ctx context.Context, do func(*run) error) (Outcome, error) {
	r := new(run)
	err := w.Store.Write(ctx, w.Commit, func(tx *store.Tx) error {
		r = &run{
			tx: tx, named: map[string]bool{}, members: map[string]bool{},
			asked: map[string]store.Version{}, written: map[string]string{},
		}
		if err := w.checkExpectedOp(ctx, tx); err != nil {
			return err
		}
		if err := do(r); err != nil {
			return err
		}
		if err := r.settle(ctx); err != nil {
			return err
		}
		return r.passGate(ctx, w.Gate)
	})
	_, isRefused := errors.AsType[*gate.Failure](err)
	switch {
	case w.Commit.DryRun && isRefused:
		return Outcome{
			BaseOp: r.BaseOp, Effects: r.Effects, Absent: r.Absent, Overwritten: r.Overwritten, Result: r.Result,
		}, err
	case err != nil:
		return Outcome{}, err
	case !w.Commit.DryRun:
		r.Result = w.Store.Snapshot()
		if r.Effects != nil {
			r.Op = r.BaseOp + 1
		}
	}
	return r.Outcome, nil
}

func (w Write) checkExpectedOp(ctx context.Context, tx *store.Tx) error {
	if !w.ExpectsOp {
		return nil
	}
	next, err := tx.Operation(ctx)
	if err != nil || next.Number == w.ExpectOp+1 {
		return err
	}
	err = fmt.Errorf("%w: expected op:%d to be the latest operation, but op:%d is",
		store.ErrConflict, w.ExpectOp, next.Number-1)
	return hint.Add(err, `see what has happened with "registry log '*'", and plan again with --dry-run`)
}

// name says that the user gives some sets new content.
func (r *run) name(sets ...string) {
	for _, set := range sets {
		r.named[set] = true
	}
	r.tx.Watch(r.noteOpenings)
}

func (r *run) settle(ctx context.Context) error {
	results, err := r.tx.Settle(ctx)
	if err != nil {
		return err
	}
	for _, result := range results {
		if r.named[result.Set] {
			r.Sets = append(r.Sets, result)
		} else {
			r.Rebuilt = append(r.Rebuilt, result)
		}
	}
	slices.SortFunc(r.Sets, func(a, b store.Result) int { return strings.Compare(a.Set, b.Set) })
	for _, result := range r.Sets {
		r.asked[result.Set] = result.Version
	}
	operation, err := r.tx.Operation(ctx)
	if err != nil {
		return err
	}
	r.BaseOp, r.Effects, r.Result = operation.Number-1, operation.Effects, r.tx.Snapshot()
	if err := r.checkExclusions(ctx); err != nil || r.afterwards == nil {
		return err
	}
	return r.afterwards()
}

func (r *run) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// notesShown is how many notes of one kind a write gives.
const notesShown = 10

// noteSome gives the first few of many notes, and counts the rest as so many nouns.
func (r *run) noteSome(notes []string, noun string) {
	if len(notes) > notesShown+1 {
		notes = append(notes[:notesShown], "and the like for "+phrase.Count(len(notes)-notesShown, "more "+noun))
	}
	r.Notes = append(r.Notes, notes...)
}

// add keeps the result of a change to a named set.
func (r *run) add(result store.Result, err error) error {
	r.Sets = append(r.Sets, result)
	return err
}

// Retire closes a set to writes, or opens it again.
func (w Write) Retire(ctx context.Context, name string, retired bool) (Outcome, error) {
	return w.run(ctx, func(r *run) (err error) {
		if err := r.tx.SetRetired(ctx, name, retired); err != nil || retired {
			return err
		}
		r.asked[name], err = r.tx.Resolve(ctx, name)
		return err
	})
}

// Pull fast-forwards from another registry.
func (w Write) Pull(ctx context.Context, source *store.Store, o store.PullOptions) (Outcome, error) {
	incoming, err := w.Store.PreparePull(ctx, source, o)
	if err != nil {
		return Outcome{}, err
	}
	return w.run(ctx, func(r *run) (err error) {
		if r.Pulled, err = r.tx.Pull(ctx, incoming); err != nil {
			return err
		}
		for _, p := range r.Pulled {
			if w.Gate.MaxBytes > 0 && !p.Retired && err == nil {
				r.asked[p.Set], err = r.tx.Resolve(ctx, p.Set)
			}
		}
		return err
	})
}
