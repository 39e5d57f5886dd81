// Package pipeline spreads computing over the cores, while reading and writing
// stay on one goroutine and in order.
package pipeline

import (
	"context"
	"runtime"
)

// Work is the part of an item that may run on any core. It returns the part that
// must then run on the caller's goroutine, which may be nil.
type Work func() (finish func() error, err error)

// Run calls start for each item, runs the Work that it returns, if not nil, in the
// background, and finishes the items in order. Only a few are under way at once,
// so memory does not grow with their number. It stops at the first error.
func Run[T any](ctx context.Context, items []T, start func(T) (Work, error)) error {
	window := 4 * runtime.GOMAXPROCS(0)
	var underWay []chan func() error
	finishDownTo := func(most int) error {
		for ; len(underWay) > most; underWay = underWay[1:] {
			if finish := <-underWay[0]; finish != nil {
				if err := finish(); err != nil {
					return err
				}
			}
		}
		return ctx.Err()
	}
	for _, item := range items {
		work, err := start(item)
		if err != nil {
			return err
		}
		if work != nil {
			underWay = append(underWay, launch(work))
		}
		if err := finishDownTo(window); err != nil {
			return err
		}
	}
	return finishDownTo(0)
}

func launch(work Work) chan func() error {
	done := make(chan func() error, 1)
	go func() {
		finish, err := work()
		if err != nil {
			finish = func() error { return err }
		}
		done <- finish
	}()
	return done
}
