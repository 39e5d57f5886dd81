package store_test

import (
	"context"
	"errors"
	"io"
	"sync/atomic"
	"testing"

	"example.com/registry/pathset"
	"example.com/registry/store"
	"example.com/registry/store/internal/storetest"
)

// A fuse is a context that is cancelled when it has been asked for its error a given number of times.
type fuse struct {
	context.Context
	cancel func()
	left   atomic.Int64
}

func (f *fuse) Err() error {
	if f.left.Add(-1) < 0 {
		f.cancel()
	}
	return f.Context.Err()
}

// interruptEverywhere interrupts work at each place where it looks at its context, until it runs to its end.
func interruptEverywhere(t *testing.T, work func(context.Context) error) {
	t.Helper()
	for looks := int64(0); ; looks++ {
		ctx := &fuse{}
		ctx.Context, ctx.cancel = context.WithCancel(t.Context())
		ctx.left.Store(looks)
		err := work(ctx)
		wasInterrupted := ctx.Context.Err() != nil
		ctx.cancel()
		switch {
		case err == nil && looks == 0:
			t.Fatal("the work was not interrupted")
		case err == nil:
			return
		case !wasInterrupted:
			t.Fatalf("the work fails after %d interruptions: %v", looks, err)
		case errors.Is(err, store.ErrDamaged):
			t.Fatalf("an interruption is called damage: %v", err)
		}
	}
}

func TestWorkOnSeveralCoresCanBeInterruptedAnywhere(t *testing.T) {
	t.Parallel()
	r, mirror := storetest.New(t), storetest.New(t)
	r.Put("a", "/a")
	r.Put("b", "/b")
	r.Compose("both", "a", "b")
	r.Put("a", "/a", "/c")

	interruptEverywhere(t, func(ctx context.Context) error {
		report, err := r.Verify(ctx)
		if len(report.Problems) > 0 {
			t.Errorf("an interruption is reported as %q", report.Problems)
		}
		return err
	})
	interruptEverywhere(t, func(ctx context.Context) error {
		_, err := r.Bundle(ctx, io.Discard)
		return err
	})
	interruptEverywhere(t, func(ctx context.Context) error {
		_, err := mirror.PreparePull(ctx, r.Store, store.PullOptions{})
		return err
	})
	interruptEverywhere(t, func(ctx context.Context) error {
		return r.Write(ctx, store.Commit{}, func(tx *store.Tx) error {
			_, err := tx.Put(ctx, "b", storetest.Must(pathset.New("/d")), "")
			return err
		})
	})
	if problems := storetest.Must(r.Verify(t.Context())).Problems; len(problems) > 0 {
		t.Errorf("the interruptions have left %q", problems)
	}
}
