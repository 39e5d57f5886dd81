// Package pipeline spreads computing over the cores, while reading and writing
// stay on one goroutine and in order.
package pipeline

import (
	"cmp"
	"context"
	"iter"
	"runtime"
	"sync"
)

// A Job is the part of an item that may run on any core.
type Job[R any] func() (R, error)

// Map yields what work makes of each item, in order.
func Map[T, R any](ctx context.Context, items []T, work func(T) (R, error)) iter.Seq2[R, error] {
	return Run(ctx, items, func(item T) (Job[R], error) {
		return func() (R, error) { return work(item) }, nil
	})
}

// Run calls start for each item on the caller's goroutine, runs the Job that it returns,
// if not nil, in the background, and yields the results in order. Only a few are under
// way at once, so memory does not grow with their number. It stops after an error.
func Run[T, R any](ctx context.Context, items []T, start func(T) (Job[R], error)) iter.Seq2[R, error] {
	return func(yield func(R, error) bool) {
		window := 4 * runtime.GOMAXPROCS(0)
		var underWay []Job[R]
		finishDownTo := func(most int) bool {
			for ; len(underWay) > most; underWay = underWay[1:] {
				result, err := underWay[0]()
				if !yield(result, cmp.Or(err, ctx.Err())) || err != nil {
					return false
				}
			}
			return true
		}
		for _, item := range items {
			job, err := start(item)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				yield(*new(R), err)
				return
			}
			if job != nil {
				underWay = append(underWay, Launch(job))
			}
			if !finishDownTo(window) {
				return
			}
		}
		finishDownTo(0)
	}
}

// Launch starts a job, and returns one that waits for its result.
func Launch[R any](job Job[R]) Job[R] {
	once := sync.OnceValues(job)
	go func() { _, _ = once() }()
	return once
}
