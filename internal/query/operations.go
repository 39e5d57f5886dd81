package query

import (
	"context"
	"fmt"
	"slices"

	"example.com/registry/internal/contract"
	"example.com/registry/internal/hint"
	"example.com/registry/internal/load"
	"example.com/registry/internal/ref"
	"example.com/registry/store"
)

// An OperationLog is the operations that touched some sets, newest first.
type OperationLog struct {
	Operations []contract.Operation
	HasOlder   bool // it has reached history from before operations were kept
}

// Operations returns the log of a selection, including its retired sets. If the selection has a tag, the log
// has the moves of that tag. If it has a date or an operation, the log ends there.
func Operations(ctx context.Context, s *store.Store, selection ref.Ref, o LogOptions) (OperationLog, error) {
	log := OperationLog{Operations: []contract.Operation{}}
	f, err := newFilter(ctx, s, selection)
	if err != nil {
		return log, err
	}
	var waiting []store.Operation // for the test of their paths, which is made for many at once
	batch := 1
	for op, err := range s.Operations(ctx) {
		if err != nil {
			return log, err
		}
		if f.isLater(op) || len(f.effects(op)) == 0 {
			continue
		}
		if log.HasOlder = op.Number == 0; log.HasOlder {
			break
		}
		if waiting = append(waiting, op); len(waiting) < batch {
			continue
		}
		if err := log.add(ctx, f, waiting, o); err != nil || log.isFull(o) {
			return log, err
		}
		waiting = nil
		if o.Path != "" {
			batch = min(32*batch, 1024)
		}
	}
	err = log.add(ctx, f, waiting, o)
	log.HasOlder = log.HasOlder && !log.isFull(o)
	return log, err
}

func (log *OperationLog) isFull(o LogOptions) bool {
	return o.Limit > 0 && len(log.Operations) >= o.Limit
}

func (log *OperationLog) add(ctx context.Context, f filter, ops []store.Operation, o LogOptions) (err error) {
	if o.Path != "" {
		if ops, err = f.changing(ctx, ops, o.Path); err != nil {
			return err
		}
	}
	for _, op := range ops {
		if !log.isFull(o) {
			log.Operations = append(log.Operations, contract.DescribeOperation(op))
		}
	}
	return nil
}

// A filter is what a selection asks of operations.
type filter struct {
	store *store.Store
	sets  map[string]bool
	tag   string
	until ref.Moment
}

func newFilter(ctx context.Context, s *store.Store, selection ref.Ref) (filter, error) {
	const advice = "the log of a selection takes a tag, a date or op:N after the name"
	f := filter{store: s, sets: map[string]bool{}, tag: selection.Tag(), until: selection.When}
	if selection.Version != f.tag || selection.Back > 0 {
		return f, hint.New(selection.String()+" names versions, and not a tag or a time", advice)
	}
	if f.until.Op > 0 {
		if _, err := s.Operation(ctx, f.until.Op); err != nil {
			return f, err
		}
	}
	c, err := s.Catalog(ctx, selection.Name, store.WithRetired)
	for _, h := range c.Heads {
		f.sets[h.Set] = true
	}
	if err != nil || f.tag == "" {
		return f, err
	}
	tags, err := c.Tags(ctx)
	if err == nil && !slices.ContainsFunc(slices.Concat(tags...), func(t store.Tag) bool { return t.Name == f.tag }) {
		err = hint.Add(fmt.Errorf("no set of %s has ever had the tag %q", selection.Name, f.tag), advice)
	}
	return f, err
}

func (f filter) isLater(op store.Operation) bool {
	return f.until.IsOp && op.Number > f.until.Op || f.until.IsDate() && op.Recorded.After(f.until.Time)
}

// effects returns an operation's effects on the selected sets.
func (f filter) effects(op store.Operation) (effects []store.Effect) {
	for _, e := range op.AllEffects() {
		if f.sets[e.Set] && (f.tag == "" || e.Tag == f.tag) {
			effects = append(effects, e)
		}
	}
	return effects
}

// changing returns the operations that changed what the selection has at or below a path.
func (f filter) changing(ctx context.Context, ops []store.Operation, path string) ([]store.Operation, error) {
	var all []store.Effect
	effects := map[int][]store.Effect{}
	for _, op := range ops {
		effects[op.Number] = slices.DeleteFunc(f.effects(op), func(e store.Effect) bool { return e.Tag != f.tag })
		all = append(all, effects[op.Number]...)
	}
	headers, err := load.ReadHeaders(ctx, f.store, load.SidesOf(all))
	if err != nil {
		return nil, err
	}
	hashes, err := load.HashesUnder(ctx, f.store, headers.List(), path)
	changes := func(e store.Effect) bool {
		before, after := headers.Grants(e)
		return hashes[load.KeyOf(before)] != hashes[load.KeyOf(after)]
	}
	isIdle := func(op store.Operation) bool { return !slices.ContainsFunc(effects[op.Number], changes) }
	return slices.DeleteFunc(ops, isIdle), err
}
