package view_test

import (
	"context"
	"crypto/sha256"
	"slices"
	"testing"

	"example.com/registry/codec"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
	"example.com/registry/store/internal/storetest"
	"example.com/registry/store/internal/view"
)

const megabyte = 1 << 20

// A blobSource has only blobs, and notes the numbers of the versions in each batch.
type blobSource struct {
	record.Source
	versions []*record.Version
	blobs    map[int][]byte // by number; a batch that asks for any other is damaged
	batches  [][]int
}

// newBlobSource returns the versions 1 to n, whose headers claim blobs of the given size.
func newBlobSource(n, size int) *blobSource {
	s := &blobSource{Source: record.Empty(), blobs: map[int][]byte{}}
	for number := 1; number <= n; number++ {
		s.blobs[number] = []byte{byte(number)}
		digest := sha256.Sum256(s.blobs[number])
		s.versions = append(s.versions, &record.Version{Set: "a", Number: number, BlobSHA256: digest, BlobBytes: size})
	}
	return s
}

func (s *blobSource) Blobs(_ context.Context, versions []record.Version, found func(pathset.Hash, []byte)) error {
	var batch []int
	for _, v := range versions {
		batch = append(batch, v.Number)
	}
	s.batches = append(s.batches, batch)
	if slices.ContainsFunc(batch, func(number int) bool { return s.blobs[number] == nil }) {
		return record.Damaged("a torn page")
	}
	for _, v := range versions {
		found(v.BlobSHA256, s.blobs[v.Number])
	}
	return nil
}

// read asks v for the blobs of some versions.
func (s *blobSource) read(t *testing.T, v *view.View, numbers ...int) {
	t.Helper()
	for _, number := range numbers {
		if blob := storetest.Must(v.Blob(t.Context(), *s.versions[number-1])); !slices.Equal(blob, s.blobs[number]) {
			t.Errorf("v%d has another's blob", number)
		}
	}
}

func (s *blobSource) expect(t *testing.T, want ...[]int) {
	t.Helper()
	if !slices.EqualFunc(s.batches, want, slices.Equal) {
		t.Errorf("the batches are %v, want %v", s.batches, want)
	}
}

func TestABlobThatWasNotAnnouncedIsReadAloneAndOnce(t *testing.T) {
	s := newBlobSource(3, 1)
	v := view.New(s)
	v.ReadAhead(s.versions...)
	v.ReadAhead(s.versions[2]) // which replaces the first announcement
	s.read(t, v, 1, 2, 1)
	s.expect(t, []int{1}, []int{2})
}

func TestABatchOfEightMegabytesStartsAtTheRequestAndWrapsRound(t *testing.T) {
	s := newBlobSource(7, 2*megabyte)
	v := view.New(s)
	v.ReadAhead(slices.Concat(s.versions, s.versions)...)
	s.read(t, v, 5, 1, 2, 3, 4, 6, 7)
	s.expect(t, []int{5, 6, 7, 1}, []int{2, 3, 4})
}

func TestTheOldestBlobsMakeRoom(t *testing.T) {
	s := newBlobSource(2, 1)
	v := view.New(s)
	s.read(t, v, 1)
	s.blobs[3] = make([]byte, 57*megabyte) // with a batch more, that is over the 64 that are kept
	_, err := v.Blob(t.Context(), record.Version{Set: "a", Number: 3})
	storetest.Fails(t, err, record.ErrDamaged, "does not match its digest")
	s.read(t, v, 2, 1)
	s.expect(t, []int{1}, []int{3}, []int{2}, []int{1})
}

func TestADamagedBlobDoesNotSpoilItsBatch(t *testing.T) {
	s := newBlobSource(3, 1)
	delete(s.blobs, 2)
	v := view.New(s)
	v.ReadAhead(s.versions...)
	s.read(t, v, 1, 3)
	_, err := v.Blob(t.Context(), *s.versions[1])
	storetest.Fails(t, err, record.ErrDamaged, "a torn page")
}

func TestOnlyAVersionWithNestedPathsIsReadFromItsNodes(t *testing.T) {
	t.Parallel()
	ctx, r := t.Context(), storetest.New(t)
	flat := r.Put("flat", "/lost")
	damaged := r.Put("damaged", "/lost", "/lost/below")
	nested := r.Put("nested", "/a", "/a/b")
	r.Exec("DELETE FROM registry_words WHERE word = 'lost'")
	v := r.View()
	v.ReadAhead(&flat, &nested, &damaged)
	model.Equal(t, "flat", storetest.Must(v.Load(ctx, flat)), []string{"/lost"})
	model.Equal(t, "nested", storetest.Must(v.Load(ctx, nested)), []string{"/a", "/a/b"})
	_, err := v.Load(ctx, damaged)
	storetest.Fails(t, err, record.ErrDamaged, "missing or out of order")

	flat.Root = nested.Root
	_, err = v.Load(ctx, flat)
	storetest.Fails(t, err, record.ErrDamaged, "the paths of flat@v1 do not match its root hash")
}

func TestAWriteSeesWhatItHasAddedBeforeTheSourceHasIt(t *testing.T) {
	ctx, v := t.Context(), view.New(record.Empty())
	paths := model.Set(t, "/a", "/a/nested")
	blob := storetest.Must(codec.Encode(paths.Outermost(), codec.Fast))
	header := record.Version{Set: "a", Number: 1}.WithContent(paths, blob, new(pathset.Set))
	storetest.Must(v.LookUp(ctx, "a"))
	v.AddVersion(record.NewVersion{Version: header, Blob: blob}, paths)
	v.PutSet(record.Set{Name: "a", Head: 1, Marks: 1}, []record.Mark{{Tag: "prod", Version: 1}})

	h := storetest.Must(v.History(ctx, storetest.Must(v.Sets(ctx))[0]))
	if h.Latest() != header || len(h.MarkList) != 1 || !v.HasUnsaved() {
		t.Errorf("the history is %+v, and HasUnsaved %v", h, v.HasUnsaved())
	}
	model.Equal(t, "the paths", storetest.Must(v.Load(ctx, header)), []string{"/a", "/a/nested"})
	if before := v.CountsBeforeWrite("a"); before != (record.Counts{}) {
		t.Errorf("before the write it had %+v", before)
	}

	v.MarkSaved()
	if _, err := v.Blob(ctx, header); err == nil || v.HasUnsaved() {
		t.Error("saved content is still kept, and not left to the source")
	}
}
