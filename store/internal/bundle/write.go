package bundle

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/flate"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A Writer collects a bundle's nodes and its deflated headers in memory, and then writes the file.
type Writer struct {
	words   []string
	nodes   []record.Node
	nodeIDs map[pathset.Hash][]pathset.NodeID

	sets        []addedSet
	headers     section
	blobs       []*record.Version // a version for each distinct blob, in the order of their numbers
	blobNumbers map[pathset.Hash]int
}

// NewWriter returns a writer without nodes.
func NewWriter() *Writer {
	return &Writer{nodeIDs: map[pathset.Hash][]pathset.NodeID{}, blobNumbers: map[pathset.Hash]int{}}
}

// Intern makes the given distinct, sorted words the pool. That must be in order,
// so all words must come at once.
func (w *Writer) Intern(_ context.Context, words []string) ([]record.WordID, error) {
	if w.words != nil {
		return nil, errors.New("the bundle has its words already")
	}
	w.words = words
	ids := make([]record.WordID, len(words))
	for i := range words {
		ids[i] = record.WordID(i + 1)
	}
	return ids, nil
}

// Locate returns the ids of all nodes added so far, which include those asked for.
func (w *Writer) Locate(context.Context, []pathset.Hash) (map[pathset.Hash][]pathset.NodeID, error) {
	return w.nodeIDs, nil
}

// Bodies calls found with the body of each node.
func (w *Writer) Bodies(_ context.Context, ids []pathset.NodeID, found func(pathset.NodeID, []byte)) error {
	for _, id := range ids {
		found(id, w.nodes[id-1].Body)
	}
	return nil
}

// NodeCount returns the number of nodes added so far.
func (w *Writer) NodeCount(context.Context) (int, error) { return len(w.nodes), nil }

// AddNodes adds nodes, whose ids continue from NodeCount.
func (w *Writer) AddNodes(_ context.Context, nodes []record.Node) error {
	for _, n := range nodes {
		w.nodeIDs[n.Hash] = []pathset.NodeID{n.ID}
	}
	w.nodes = append(w.nodes, nodes...)
	return nil
}

// A blobSource is where a Writer gets the blobs.
type blobSource interface {
	ReadAhead(versions ...*record.Version)
	Blob(ctx context.Context, v record.Version) ([]byte, error)
}

// Write writes the bundle of the histories that were added. Used has the sets that they name as members. It
// asks for each distinct blob twice, so that it need not hold them all.
func (w *Writer) Write(ctx context.Context, out io.Writer, used map[string]bool, from blobSource) error {
	var all [sections]section
	blobs := w.blobs
	all[headerSection] = w.headers
	all[setSection].addDeflated(encodeSets(w.sets, used))
	for page := range slices.Chunk(w.words, wordsPerPage) {
		var item []byte
		for _, word := range page {
			item = record.AppendBytes(item, word)
		}
		all[wordSection].addDeflated(item)
	}
	for group := range slices.Chunk(w.nodes, nodesPerGroup) {
		var item []byte
		for _, n := range group {
			item = record.AppendBytes(item, n.Body)
		}
		all[nodeSection].addDeflated(item)
	}
	all[indexSection].addIndex(w.nodes)
	from.ReadAhead(blobs...)
	for _, v := range blobs {
		data, err := from.Blob(ctx, *v)
		if err != nil {
			return err
		}
		all[blobSection].list(data)
	}

	m := manifest{Version: formatVersion, Size: manifestSize, Nodes: uint64(len(w.nodes))}
	for i, s := range all {
		if s.largest > maxInflated {
			return fmt.Errorf("a %s is larger than the limit of 256 MiB", sectionNames[i])
		}
		m.Sections[i].Offset, m.Sections[i].Items = m.Size, uint64(len(s.directory)/entrySize)
		m.Size += uint64(len(s.directory) + s.size)
	}
	buffered := bufio.NewWriter(out) // it keeps its first error for Flush
	_, _ = buffered.Write(m.encode())
	for _, s := range all {
		_, _ = buffered.Write(s.directory)
		_, _ = buffered.Write(s.data)
	}
	for _, v := range blobs {
		data, err := from.Blob(ctx, *v)
		if err != nil {
			return err
		}
		_, _ = buffered.Write(data)
	}
	return buffered.Flush()
}

// A section is a directory and the items that it lists.
type section struct {
	directory, data []byte
	size            int // of all listed items
	largest         int // before deflation
	deflater        *flate.Writer
}

// list adds an item to the directory alone.
func (s *section) list(item []byte) {
	number := len(s.directory) / entrySize
	s.size += len(item)
	s.directory = binary.BigEndian.AppendUint64(s.directory, uint64(s.size))
	s.directory = binary.BigEndian.AppendUint32(s.directory, itemChecksum(number, item))
}

// itemChecksum covers the item's number too, so that none passes for another
// and an empty one does not pass for zeros.
func itemChecksum(number int, item []byte) uint32 { return checksum(item) ^ uint32(number+1) }

func (s *section) add(item []byte) {
	s.list(item)
	s.data = append(s.data, item...)
}

func (s *section) addDeflated(item []byte) {
	s.largest = max(s.largest, len(item))
	if s.deflater == nil {
		s.deflater, _ = flate.NewWriter(nil, flate.BestCompression) // the level is valid
	}
	var out bytes.Buffer
	s.deflater.Reset(&out)
	_, _ = s.deflater.Write(item) // a bytes.Buffer cannot fail
	_ = s.deflater.Close()
	s.add(out.Bytes())
}

func (s *section) addIndex(nodes []record.Node) {
	shape := shapeFor(len(nodes))
	sorted := slices.Clone(nodes)
	slices.SortFunc(sorted, func(a, b record.Node) int { return bytes.Compare(a.Hash[:], b.Hash[:]) })
	for bucket := range 1 << shape.fanOutBits {
		var item []byte
		for ; len(sorted) > 0 && shape.bucket(sorted[0].Hash[:]) == bucket; sorted = sorted[1:] {
			item = shape.appendRecord(item, sorted[0].Hash[:], int(sorted[0].ID-1))
		}
		s.add(item)
	}
}
