package view

import (
	"context"
	"iter"
	"maps"
	"slices"

	"example.com/registry/store/internal/record"
)

// This file goes through a long history a part at a time, so that memory does not grow with its length.

// VersionsPerBatch bounds the headers that a reader of many histories holds at once, to about 20 MB. Only tests
// change it.
var VersionsPerBatch = 1 << 15

// Batches yields the bounds of consecutive groups of sets, each with a limited number of versions or else with
// one set. If there are several groups, the view drops the older headers of each group once the caller is done
// with it.
func (v *View) Batches(sets []record.Set) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		for start, end := 0, 0; start < len(sets); start = end {
			for versions := 0; end < len(sets) && versions < VersionsPerBatch; end++ {
				versions += max(0, min(sets[end].Head, VersionsPerBatch))
			}
			if v.keepsHeaders.Load() {
				end = len(sets)
			}
			if !yield(start, end) {
				return
			}
			if end-start < len(sets) {
				v.Forget(sets[start:end])
			}
		}
	}
}

// KeepHeaders makes the view keep every header that it reads. [View.Batches] then yields all sets as one group.
func (v *View) KeepHeaders() { v.keepsHeaders.Store(true) }

// Forget drops what was read about all but the latest version of some sets. It is read again if it is asked for.
// A set that a write has changed keeps everything, because the source may not have its versions yet.
func (v *View) Forget(sets []record.Set) {
	if v.keepsHeaders.Load() {
		return
	}
	v.mutex.Lock()
	defer v.mutex.Unlock()
	heads := make(map[string]int, len(sets))
	for _, set := range sets {
		if _, isWritten := v.written[set.Name]; !isWritten {
			heads[set.Name] = set.Head
		}
	}
	isOlder := func(key record.Key) bool { return key.Number < heads[key.Set] }
	maps.DeleteFunc(v.versions, func(key record.Key, _ *record.Version) bool { return isOlder(key) })
	maps.DeleteFunc(v.builds, func(key record.Key, _ record.Build) bool { return isOlder(key) })
}

// StepsPerPage bounds the steps of the operations that are read at once, unless one operation has more. Only
// tests change it.
var StepsPerPage = 1 << 14

// PageStart returns the oldest of the operations from first to last that fit into one page with the last.
func (v *View) PageStart(ctx context.Context, first, last int) (int, error) {
	moment, err := v.Moment(ctx)
	if err != nil || moment.Log != record.LogKept || first >= last {
		return first, err
	}
	v.mutex.Lock()
	defer v.mutex.Unlock()
	start, err := v.src.OperationOfStep(ctx, first, last, StepsPerPage)
	return max(first, min(start, last)), err
}

// OperationsBackward yields the operations from last down to first, which must exist. It reads a page at a time.
func (v *View) OperationsBackward(ctx context.Context, first, last int) iter.Seq2[record.Operation, error] {
	return func(yield func(record.Operation, error) bool) {
		for end := last; end >= first; {
			start, err := v.PageStart(ctx, first, end)
			var page []record.Operation
			if err == nil {
				page, err = v.Operations(ctx, start, end)
			}
			if err != nil {
				yield(record.Operation{}, err)
				return
			}
			for _, o := range slices.Backward(page) {
				if !yield(o, nil) {
					return
				}
			}
			end = start - 1
		}
	}
}
