package store_test

import (
	"errors"
	"testing"

	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testreg"
	"example.com/registry/pathset"
	"example.com/registry/store"
)

func TestTheEmptyStoreAnswersWithNothing(t *testing.T) {
	s, ctx := store.Empty(), t.Context()
	grantors, errFind := s.FindPath(ctx, "/a", nil)
	hashes, errHash := s.HashUnder(ctx, []store.Version{{}}, "/a")
	if err := errors.Join(errFind, errHash); err != nil || len(grantors) != 0 || hashes[0] != new(pathset.Set).Hash() {
		t.Errorf("it has %v and %v: %v", grantors, hashes, err)
	}
	if _, err := s.Headers(ctx, []store.Version{{Set: "a", Number: 1}}); !errors.Is(err, store.ErrNotFound) {
		t.Errorf("a header gives %v", err)
	}
}

func TestAVersionWithOnlyItsNameIsReadOrNotFound(t *testing.T) {
	ctx := t.Context()
	s := testreg.New(t).Store
	added := testreg.Must(s.Add(ctx, "a", model.Set(t, "/a"), store.Commit{}))
	before, after := testreg.Must(s.Operation(ctx, 1)).Effects[0].Grants()
	model.Equal(t, "the paths", testreg.Must(s.Load(ctx, after)), []string{"/a"})
	model.Equal(t, "the diff", testreg.Must(s.Diff(ctx, before, after)).Added(), []string{"/a"})
	if blob := testreg.Must(s.Blob(ctx, after)); len(blob) != added.BlobBytes {
		t.Errorf("the blob has %d bytes", len(blob))
	}
	for _, v := range []store.Version{{Set: "a", Number: 2}, {Set: "a", Number: -1}, {Set: "b", Number: 1}} {
		_, errHeaders := s.Headers(ctx, []store.Version{v})
		_, errLoad := s.Load(ctx, v)
		if !errors.Is(errHeaders, store.ErrNotFound) || !errors.Is(errLoad, store.ErrNotFound) {
			t.Errorf("%s gives %v and %v", v, errHeaders, errLoad)
		}
	}
}
