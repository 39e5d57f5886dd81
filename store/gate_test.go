package store_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"example.com/registry/diff"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

// refuseNarrowing fails if the write so far takes any access from a set or a tag.
func refuseNarrowing(ctx context.Context, tx *store.Tx) error {
	if _, err := tx.Settle(ctx); err != nil { // so that the composed sets have followed
		return err
	}
	operation, err := tx.Operation(ctx)
	if err != nil {
		return err
	}
	var refusals []error
	for _, effect := range operation.AllEffects() {
		before, after := effect.Grants()
		d, err := tx.Snapshot().Diff(ctx, before, after)
		if err != nil {
			return err
		}
		var access diff.Access
		if access, err = d.Access(); err != nil {
			return err
		}
		for path := range access.Narrowed.All() {
			refusals = append(refusals, fmt.Errorf("%s would lose %s", effect.Name(), path))
		}
	}
	return errors.Join(refusals...)
}

// A gate on the operation sees new versions, tags and retirements alike.
func ExampleTx_Operation() {
	ctx, dir := context.Background(), must(os.MkdirTemp("", "example"))
	defer func() { _ = os.RemoveAll(dir) }()
	s := must(store.Open(ctx, filepath.Join(dir, "registry.db"), store.Options{Mode: store.Create}))
	defer func() { _ = s.Close() }()

	gated := func(what string, change func(*store.Tx) error) {
		err := s.Write(ctx, store.Commit{}, func(tx *store.Tx) error {
			if err := change(tx); err != nil {
				return err
			}
			return refuseNarrowing(ctx, tx)
		})
		fmt.Printf("%s: %v\n", what, err)
	}
	v1 := must(s.Add(ctx, "cdn", must(pathset.New("/dist/os")), store.Commit{}))
	gated("widen and promote", func(tx *store.Tx) error {
		v2, err := tx.Put(ctx, "cdn", must(pathset.New("/dist/os", "/dist/iso")), "")
		if err != nil {
			return err
		}
		return tx.SetTag(ctx, v2.Version, "prod", false)
	})
	gated("move the tag back", func(tx *store.Tx) error { return tx.SetTag(ctx, v1.Version, "prod", true) })
	gated("retire", func(tx *store.Tx) error { return tx.SetRetired(ctx, "cdn", true) })
	// Output:
	// widen and promote: <nil>
	// move the tag back: cdn@prod would lose /dist/iso
	// retire: cdn would lose /dist/iso
	// cdn would lose /dist/os
	// cdn@prod would lose /dist/iso
	// cdn@prod would lose /dist/os
}

func TestTheWatcherIsCalledAsItsCommentSays(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	open := func() *store.Store {
		s := must(store.Open(ctx, filepath.Join(t.TempDir(), "registry.db"), store.Options{Mode: store.Create}))
		t.Cleanup(func() { _ = s.Close() })
		return s
	}
	s, source := open(), open()
	v1 := must(s.Add(ctx, "a", must(pathset.New("/a")), store.Commit{}))
	must(source.Add(ctx, "b", must(pathset.New("/b")), store.Commit{}))
	incoming := must(s.PreparePull(ctx, source, store.PullOptions{}))
	put := func(tx *store.Tx) error {
		_, err := tx.Put(ctx, "a", must(pathset.New("/other")), "")
		return err
	}
	pull := func(tx *store.Tx) error {
		_, err := tx.Pull(ctx, incoming)
		return err
	}
	errRefused := errors.New("refused")
	for _, c := range []struct {
		name     string
		answer   error
		change   func(*store.Tx) error
		isCalled bool
	}{
		{"put", nil, put, true},
		{"put", errRefused, put, true},
		{"tag", nil, func(tx *store.Tx) error { return tx.SetTag(ctx, v1.Version, "prod", false) }, false},
		{"retire", nil, func(tx *store.Tx) error { return tx.SetRetired(ctx, "a", true) }, false},
		{"pull", nil, pull, false},
	} {
		isCalled := false
		err := s.Write(ctx, store.Commit{DryRun: true}, func(tx *store.Tx) error {
			tx.Watch(func(store.Comparison) error {
				isCalled = true
				return c.answer
			})
			err := c.change(tx)
			if isKept := len(must(tx.Operation(ctx)).Effects) > 0; isKept != (c.answer == nil) {
				t.Errorf("%s, with the answer %v: the change is kept: %t", c.name, c.answer, isKept)
			}
			return err
		})
		if isCalled != c.isCalled || !errors.Is(err, c.answer) {
			t.Errorf("%s, with the answer %v, gives %v; the watcher is called: %t", c.name, c.answer, err, isCalled)
		}
	}
}
