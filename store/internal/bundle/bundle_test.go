package bundle

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"testing"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A tape records the ranges that are read from a bundle.
type tape struct {
	data  []byte
	reads [][2]int
}

func (t *tape) ReadAt(p []byte, offset int64) (int, error) {
	t.reads = append(t.reads, [2]int{int(offset), int(offset) + len(p)})
	return bytes.NewReader(t.data).ReadAt(p, offset)
}

// oneBlob gives every version the same blob.
type oneBlob struct{}

func (oneBlob) ReadAhead(...*record.Version)                         {}
func (oneBlob) Blob(context.Context, record.Version) ([]byte, error) { return []byte("blob"), nil }

func hashOf(id int) pathset.Hash { return sha256.Sum256(fmt.Append(nil, id)) }

// bodyOf returns the body of a node that leads to the node before it.
func bodyOf(id int) []byte {
	body := record.Body{End: true}
	if id > 1 {
		body.Literals = []record.Edge{{Word: 1, Child: pathset.NodeID(id - 1)}}
	}
	return body.Encode(pathset.NodeID(id))
}

// build opens a bundle of made-up nodes, and one set with so many versions.
func build(t *testing.T, nodes, versions int, hash func(id int) pathset.Hash) (*Reader, *tape) {
	t.Helper()
	w := NewWriter()
	w.wordIDs["word"] = 1
	for id := 1; id <= nodes; id++ {
		w.nodes = append(w.nodes, record.Node{ID: pathset.NodeID(id), Hash: hash(id), Body: bodyOf(id)})
	}
	h := record.History{Set: record.Set{Name: "s", Head: versions}}
	var parent pathset.Hash
	for n := 1; n <= versions; n++ {
		v := record.Version{Set: "s", Number: n, Root: hashOf(n), BlobSHA256: hashOf(-n), Date: record.Time(int64(n)),
			Recorded: record.Time(0)}
		v.ID = v.Sum(parent)
		h.Versions, parent = append(h.Versions, v), v.ID
	}
	w.AddHistory(h)
	var out bytes.Buffer
	if err := w.Write(t.Context(), &out, nil, oneBlob{}); err != nil {
		t.Fatal(err)
	}
	file := &tape{data: out.Bytes()}
	r, err := Open(file, int64(out.Len()))
	if err != nil {
		t.Fatal(err)
	}
	var got []record.Version
	err = r.Versions(t.Context(), []record.Span{{Set: "s", First: 1, Last: versions}},
		func(v record.Version) { got = append(got, v) })
	if slices.Reverse(got); err != nil || !slices.Equal(got, h.Versions) {
		t.Fatalf("the headers do not read back: %v", err)
	}
	return r, file
}

func TestLogIsOneForwardReadOfHeaders(t *testing.T) {
	for _, versions := range []int{116, 5000} {
		r, file := build(t, 2000, versions, hashOf) // which reads every version
		if err := r.Marks(t.Context(), []record.Set{r.sets[0].Set}, func(string, record.Mark) {}); err != nil {
			t.Fatal(err)
		}
		for i, read := range file.reads {
			if uint64(read[1]) > r.manifest.end(headerSection) || i > 0 && read[0] < file.reads[i-1][0] {
				t.Errorf("read %d is of %v, and the headers end at %d", i, read, r.manifest.end(headerSection))
			}
		}
		if versions == 116 && len(file.reads) != 2 {
			t.Errorf("%d reads, want the manifest and one more", len(file.reads))
		}
	}
}

func TestSlowLookUpTakesFourReadsAmongAMillionNodes(t *testing.T) {
	r, file := build(t, 1_000_000, 1, hashOf)
	for id := 1; id <= 1_000_000; id += 9973 {
		file.reads = nil
		found, err := r.Locate(t.Context(), []pathset.Hash{hashOf(id)})
		var bodies []string
		if err == nil {
			err = r.Bodies(t.Context(), found[hashOf(id)],
				func(_ pathset.NodeID, body []byte) { bodies = append(bodies, string(body)) })
		}
		if err != nil || !slices.Equal(bodies, []string{string(bodyOf(id))}) {
			t.Fatalf("node %d: %q, %v", id, bodies, err)
		}
		size := 0
		for _, read := range file.reads {
			size += read[1] - read[0]
		}
		if len(file.reads) > 4 || size > 4096 {
			t.Fatalf("node %d took %d reads of %d bytes", id, len(file.reads), size)
		}
	}
	if found, err := r.Locate(t.Context(), []pathset.Hash{hashOf(0)}); err != nil || len(found[hashOf(0)]) > 0 {
		t.Errorf("an absent hash gives %v, %v", found, err)
	}
}

func TestEqualPrefixesAreAllOffered(t *testing.T) {
	alike := func(id int) pathset.Hash {
		h, prefix := hashOf(id), hashOf(id%100)
		copy(h[:8], prefix[:])
		return h
	}
	r, _ := build(t, 1000, 1, alike)
	for id := 1; id <= 1000; id++ {
		found, err := r.Locate(t.Context(), []pathset.Hash{alike(id)})
		if ids := found[alike(id)]; err != nil || len(ids) != 10 || !slices.Contains(ids, pathset.NodeID(id)) {
			t.Fatalf("node %d: candidates %v, %v", id, ids, err)
		}
	}
}

func TestIndexWidthsGrow(t *testing.T) {
	const full = 65536 * nodesPerGroup
	for nodes, want := range map[int]int{1: 7, 2000: 8, 1_000_000: 8, full: 8, full + 1: 9, 1 << 33: 10} {
		shape, hash := shapeFor(nodes), hashOf(nodes)
		entry := shape.appendRecord(nil, hash[:], nodes-1)
		position, ok := shape.match(entry, hash[:])
		if !ok || position != nodes-1 || len(entry) != want || len(entry) != shape.recordSize() {
			t.Errorf("%d nodes: a record of %d bytes, want %d, reads back as position %d", nodes, len(entry), want, position)
		}
	}
}
