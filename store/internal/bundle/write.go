package bundle

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/klauspost/compress/flate"

	"example.com/registry/pathset"
	"example.com/registry/store/internal/record"
)

// A Writer collects a bundle's nodes and its deflated headers in memory, and then writes the file.
type Writer struct {
	pool

	sets        []addedSet
	headers     section
	blobs       []*record.Version // a version for each distinct blob, in the order of their numbers
	blobNumbers map[pathset.Hash]int
}

// NewWriter returns a writer without nodes.
func NewWriter() *Writer {
	empty := pool{wordIDs: map[string]record.WordID{}, nodeIDs: map[pathset.Hash]pathset.NodeID{}}
	return &Writer{pool: empty, blobNumbers: map[pathset.Hash]int{}}
}

// A blobSource is where a Writer gets the blobs.
type blobSource interface {
	ReadAhead(versions ...*record.Version)
	Blob(ctx context.Context, v record.Version) ([]byte, error)
}

// Write writes the bundle of the histories that were added. Used has the sets that they name as members. It
// asks for each distinct blob twice, so that it need not hold them all.
func (w *Writer) Write(ctx context.Context, out io.Writer, used map[string]bool, from blobSource) error {
	words, err := w.sortWords()
	if err != nil {
		return err
	}
	var all [sections]section
	blobs := w.blobs
	all[headerSection] = w.headers
	all[setSection].addDeflated(encodeSets(w.sets, used))
	for page := range slices.Chunk(words, wordsPerPage) {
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
