// Package change has the rules of the commands that write: what an edit, a
// promotion or an import does, and the gate that each must pass.
package change

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/registry/diff"
	"example.com/registry/internal/app/contract"
	"example.com/registry/internal/app/gate"
	"example.com/registry/internal/base/pattern"
	"example.com/registry/internal/base/phrase"
	"example.com/registry/internal/base/sample"
	"example.com/registry/internal/base/selection"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// A Write is one transaction, with its gate.
type Write struct {
	Store  *store.Store
	Commit store.Commit
	Gate   gate.Gate
}

// An Outcome is what a write did.
type Outcome struct {
	Sets    []store.Result // those that were named, in name order
	Tags    []contract.Tag
	Rebuilt []store.Result // those that followed
	Notes   []string
}

// A run is one attempt at a write. The first write to a registry makes two.
type run struct {
	Outcome
	tx      *store.Tx
	gate    gate.Gate
	named   map[string]bool // the sets that the user gives new content
	members map[string]bool // the references that are known to resolve
	failure gate.Failure
}

// run makes the changes of do, rebuilds what follows, and commits if the gate agrees.
func (w Write) run(ctx context.Context, named []string, do func(*run) error) (Outcome, error) {
	var r *run
	err := w.Store.Write(ctx, w.Commit, func(tx *store.Tx) error {
		r = &run{tx: tx, gate: w.Gate, named: map[string]bool{}, members: map[string]bool{}}
		for _, name := range named {
			r.named[name] = true
		}
		if len(named) > 0 || !w.Gate.IsOpen() {
			tx.Watch(r.examine)
		}
		if err := do(r); err != nil {
			return err
		}
		return r.settle(ctx)
	})
	if err != nil {
		return Outcome{}, err
	}
	return r.Outcome, nil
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
	if r.failure != nil {
		return r.failure
	}
	return nil
}

// examine puts one change to the gate. It goes on after a refusal, so that every
// set that fails is named.
func (r *run) examine(c store.Change) error {
	name := c.Set
	if c.Tag != "" {
		name += "@" + c.Tag
	}
	mayOpen := r.named[c.Set] && c.Tag == "" && c.Before.Len() > 0
	reasons := r.gate.CheckSize(c.BlobBytes)
	if mayOpen || r.gate.Widen || r.gate.Narrow {
		d := diff.Sets(c.Before, c.After)
		more, err := r.gate.Check(d, "")
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		reasons = append(more, reasons...)
		if mayOpen {
			r.noteOpenings(name, c.Before, d.Added())
		}
	}
	for _, reason := range reasons {
		r.failure = append(r.failure, name+": "+reason)
	}
	return nil
}

func (r *run) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// add keeps the result of a change to a named set.
func (r *run) add(result store.Result, err error) error {
	r.Sets = append(r.Sets, result)
	return err
}

// A path that opens much is short, so only the shortest are looked at.
const (
	openingsTried = 1000
	openingsNoted = 5
)

// noteOpenings points out the added paths that lie above others. "+1" does not
// tell that such a path grants far more than one repository.
func (r *run) noteOpenings(name string, before, added *pathset.Set) {
	noted := 0
	for _, path := range sample.Shortest(added, openingsTried) {
		p := pattern.Of(path)
		covered := p.CountInside(before)
		if covered == 0 || before.Allows(p.Example(path, "$"), pathset.NoListing) {
			continue
		}
		if noted == openingsNoted {
			r.note("%s: more new paths lie above old ones; 'registry diff %s --access' lists them", name, name)
			return
		}
		noted++
		r.note("%s: %s opens everything under it, and not only the %s that it lies above",
			name, path, phrase.Count(covered, "existing path"))
	}
}

// Retire closes a set to writes, or opens it again.
func (w Write) Retire(ctx context.Context, name string, retired bool) (Outcome, error) {
	return w.run(ctx, nil, func(r *run) error { return r.tx.SetRetired(ctx, name, retired) })
}

// Rollback records the version that ref names as its set's next.
func (w Write) Rollback(ctx context.Context, ref string) (Outcome, error) {
	name, _ := selection.Cut(ref)
	return w.run(ctx, []string{name}, func(r *run) error {
		v, err := r.tx.Resolve(ctx, ref)
		if err != nil {
			return err
		}
		latest, err := r.tx.Resolve(ctx, name)
		if err != nil {
			return err
		}
		if v.Composed() {
			r.note("the members of %s are pinned as %s had them; 'registry compose' makes it follow them again", name, v)
		} else if latest.Composed() {
			r.note("%s is a plain set again, as %s was, and follows no member", name, v)
		}
		return r.add(r.tx.Rollback(ctx, v, cmp.Or(w.Commit.Message, fmt.Sprintf("Roll back to v%d", v.Number))))
	})
}
