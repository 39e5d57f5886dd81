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

// Batches is like [View.SpanBatches], for the whole histories of some sets.
func (v *View) Batches(sets []record.Set) iter.Seq2[int, int] {
	return v.SpanBatches(historiesOf(sets))
}

// SpanBatches yields the bounds of consecutive groups of spans, each with a limited number of versions or else with
// one span. If there are several groups, the view drops the older headers of each group once the caller is done
// with it.
func (v *View) SpanBatches(spans []record.Span) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		for start, end := 0, 0; start < len(spans); start = end {
			for versions := 0; end < len(spans) && versions < VersionsPerBatch; end++ {
				versions += max(0, min(spans[end].Last-spans[end].First+1, VersionsPerBatch))
			}
			if !yield(start, end) {
				return
			}
			if end-start < len(spans) {
				v.Forget(spans[start:end])
			}
		}
	}
}

func historiesOf(sets []record.Set) []record.Span {
	spans := make([]record.Span, len(sets))
	for i, set := range sets {
		spans[i] = record.Span{Set: set.Name, First: 1, Last: set.Head}
	}
	return spans
}

// Forget drops what was read about the versions before the last of each span. It is read again if it is asked for.
// A set that a write has changed keeps everything, because the source may not have its versions yet.
func (v *View) Forget(spans []record.Span) {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	heads := make(map[string]int, len(spans))
	for _, span := range spans {
		if _, isWritten := v.written[span.Set]; !isWritten {
			heads[span.Set] = span.Last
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
