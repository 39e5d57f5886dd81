package codec

import (
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strings"
	"sync"

	"example.com/registry/pathset"
)

// A FormatError says where and why a blob cannot be read.
type FormatError struct {
	Offset int // in bytes, from the start of the blob
	Err    error
}

func (e *FormatError) Error() string {
	return fmt.Sprintf("bad blob at offset %d: %v", e.Offset, e.Err)
}

func (e *FormatError) Unwrap() error { return e.Err }

func errorAt(offset int, format string, args ...any) error {
	return &FormatError{offset, fmt.Errorf(format, args...)}
}

// Decode returns the set that blob holds, whichever encoder wrote it: edges may
// be unsorted or repeat a word, and the graph need not be minimal. No bytes at
// all are the empty set. Errors are of type [*FormatError].
//
// Paths are never expanded, so time and memory follow the size of the blob.
func Decode(blob []byte) (*pathset.Set, error) {
	if len(blob) == 0 {
		return new(pathset.Set), nil
	}
	d := decoders.Get().(*decoder)
	defer d.release(len(blob))
	if err := d.read(blob); err != nil {
		return nil, err
	}
	d.ids = resized(d.ids, len(d.nodes))
	clear(d.ids)
	d.builder.Grow(len(d.nodes), min(len(d.edges), pathset.MaxPaths))
	root, err := d.build(0, 0)
	if err != nil {
		return nil, err
	}
	s, err := d.builder.Set(root)
	if err != nil {
		return nil, &FormatError{d.nodes[0].offset, err}
	}
	return s, nil
}

// Portable reports whether a valid blob has the form that every deployed decoder
// reads: over two nodes, each with its words once and in order. Encode writes no
// other, but old encoders did.
func Portable(blob []byte) bool {
	d := decoders.Get().(*decoder)
	defer d.release(len(blob))
	if d.read(blob) != nil || len(d.nodes) == 2 {
		return false
	}
	for _, n := range d.nodes {
		for i := n.first + 1; i < n.last; i++ {
			if d.words[d.edges[i-1].word] >= d.words[d.edges[i].word] {
				return false
			}
		}
	}
	return true
}

// read takes in a blob's words and its nodes, as they are on the wire.
func (d *decoder) read(blob []byte) error {
	words, at, err := readDictionary(blob)
	if err != nil {
		return err
	}
	count, at, err := readCount(blob, at)
	if err != nil {
		return err
	}
	d.words = words
	return d.readNodes(&bitReader{blob, 8 * at}, count)
}

// spareSymbols is how many words or nodes a blob may declare beyond those that
// it has room to use. Without a bound, a small blob could demand huge tables.
const spareSymbols = 1024

// tooMany reports whether n symbols cannot all occur in so many bytes. No code
// for n symbols is shorter than log2(n)-2 bits.
func tooMany(n, size int) bool {
	shortestCode := max(1, bits.Len(uint(n))-3)
	return n > spareSymbols+8*size/shortestCode
}

// readDictionary returns the words and the offset of what follows them.
func readDictionary(blob []byte) (words []string, end int, err error) {
	text, end, err := inflate(blob, maxDictionary+1)
	rest := len(blob) - end
	joined, terminated := strings.CutSuffix(text, "\x00")
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		return nil, 0, errorAt(end, "the dictionary is cut short")
	case err != nil:
		return nil, 0, errorAt(end, "the dictionary does not inflate: %w", err)
	case len(text) > maxDictionary:
		return nil, 0, &FormatError{end, errDictionarySize}
	case !terminated:
		return nil, 0, errorAt(end, "the dictionary does not end with a NUL")
	case tooMany(strings.Count(joined, "\x00"), rest):
		return nil, 0, errorAt(end, "the nodes are cut short: %d bytes cannot use all the dictionary's words", rest)
	}
	return strings.Split(joined, "\x00"), end, nil
}

// readCount returns the node count at offset at, and the offset after it.
func readCount(blob []byte, at int) (count, end int, err error) {
	if at == len(blob) {
		return 0, 0, errorAt(at, "the node count is cut short")
	}
	count, end = int(blob[at]), at+1
	if count >= 0x80 {
		end += count - 0x80
		if end > len(blob) {
			return 0, 0, errorAt(at, "the node count is cut short")
		}
		count = 0
		for _, b := range blob[at+1 : end] {
			count = min(count<<8|int(b), 1<<40)
		}
	}
	switch {
	case count < 2:
		return 0, 0, errorAt(at, "the node count %d is below 2", count)
	case tooMany(count, len(blob)-end):
		return 0, 0, errorAt(at, "the nodes are cut short: %d do not fit in %d bytes", count, len(blob)-end)
	}
	return count, end, nil
}

type decoder struct {
	words                []string
	wordCodes, nodeCodes table
	nodes                []wireNode
	edges                []wireEdge

	builder pathset.Builder
	ids     []pathset.NodeID // by position: zero until visited, then onTrail, then the id
	scratch []pathset.Edge
}

// maxPooledBlob bounds the decoders that are kept for their arrays, to about 200 KiB
// each for real blobs and 20 MiB for any. The pool holds about one for each core.
const maxPooledBlob = 64 << 10

var decoders = sync.Pool{New: func() any { return new(decoder) }}

// release returns d to the pool. It keeps nothing of the set that it has made.
func (d *decoder) release(blobSize int) {
	if blobSize <= maxPooledBlob {
		d.words, d.builder = nil, pathset.Builder{}
		clear(d.scratch[:cap(d.scratch)])
		decoders.Put(d)
	}
}

// resized returns a slice of length n, in the array of s if that has room. It does not clear it.
func resized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

const onTrail pathset.NodeID = -1

type wireNode struct{ offset, first, last int } // its edges are edges[first:last]

type wireEdge struct{ word, node uint32 }

func (d *decoder) readNodes(r *bitReader, count int) error {
	d.wordCodes.reset(len(d.words) + 1)
	d.nodeCodes.reset(count - 1)
	endOfNode := uint32(len(d.words))
	d.nodes = resized(d.nodes, count)
	d.edges = resized(d.edges, min(len(r.data)/2, pathset.MaxPaths))[:0]
	for i := range d.nodes {
		n := wireNode{offset: r.at / 8, first: len(d.edges)}
		for {
			word := d.wordCodes.read(r)
			if r.overrun() {
				return errorAt(len(r.data), "the nodes are cut short in node %d of %d", i, count)
			}
			if word == endOfNode {
				break
			}
			if len(d.edges)-n.first == pathset.MaxPaths {
				return &FormatError{r.at / 8, pathset.ErrTooManyPaths}
			}
			d.edges = append(d.edges, wireEdge{word, d.nodeCodes.read(r) + 1})
		}
		n.last = len(d.edges)
		d.nodes[i] = n
	}
	tail := r.data[(r.at+7)/8:]
	if r.peek() != 0 || slices.ContainsFunc(tail, func(b byte) bool { return b != 0 }) {
		return errorAt(r.at/8, "data follows the last node")
	}
	return nil
}

// build gives the builder the node at a position, after its children. It must not have an id yet.
func (d *decoder) build(position uint32, depth int) (pathset.NodeID, error) {
	n := d.nodes[position]
	switch {
	case d.ids[position] == onTrail:
		return 0, errorAt(n.offset, "node %d is part of a cycle", position)
	case depth > pathset.MaxSegments:
		return 0, errorAt(n.offset, "a path has more than the limit of %d segments", pathset.MaxSegments)
	}
	d.ids[position] = onTrail
	edges := d.edges[n.first:n.last]
	for _, e := range edges {
		if d.ids[e.node] > 0 {
			continue
		}
		if _, err := d.build(e.node, depth+1); err != nil {
			return 0, err
		}
	}
	d.scratch = resized(d.scratch, len(edges))
	for i, e := range edges {
		d.scratch[i] = pathset.Edge{Word: d.words[e.word], Child: d.ids[e.node]}
	}
	id := d.builder.Add(len(edges) == 0, d.scratch)
	if id == 0 { // every node holds a path, so the builder has refused it
		_, err := d.builder.Set(0)
		return 0, &FormatError{n.offset, err}
	}
	d.ids[position] = id
	return id, nil
}
