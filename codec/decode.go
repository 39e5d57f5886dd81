package codec

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strings"

	"github.com/klauspost/compress/zlib"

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
	d, err := newDecoder(blob)
	if err != nil {
		return nil, err
	}
	d.ids = make([]pathset.NodeID, len(d.nodes))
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
	d, err := newDecoder(blob)
	if err != nil || len(d.nodes) == 2 {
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

// newDecoder reads a blob's words and its nodes, as they are on the wire.
func newDecoder(blob []byte) (*decoder, error) {
	words, at, err := readDictionary(blob)
	if err != nil {
		return nil, err
	}
	count, at, err := readCount(blob, at)
	if err != nil {
		return nil, err
	}
	d := &decoder{words: words}
	return d, d.readNodes(&bitReader{blob, 8 * at}, count)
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
	in := bytes.NewReader(blob) // a ByteReader, so that zlib does not read ahead
	var text strings.Builder
	z, err := zlib.NewReader(in)
	if err == nil {
		_, err = io.CopyBuffer(&text, io.LimitReader(z, maxDictionary+1), make([]byte, 4096))
	}
	end = len(blob) - in.Len()
	joined, terminated := strings.CutSuffix(text.String(), "\x00")
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		return nil, 0, errorAt(end, "the dictionary is cut short")
	case err != nil:
		return nil, 0, errorAt(end, "the dictionary does not inflate: %w", err)
	case text.Len() > maxDictionary:
		return nil, 0, &FormatError{end, errDictionarySize}
	case !terminated:
		return nil, 0, errorAt(end, "the dictionary does not end with a NUL")
	case tooMany(strings.Count(joined, "\x00"), in.Len()):
		return nil, 0, errorAt(end, "the nodes are cut short: %d bytes cannot use all the dictionary's words", in.Len())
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
	words []string
	nodes []wireNode
	edges []wireEdge

	builder pathset.Builder
	ids     []pathset.NodeID // by position: zero until visited, then onTrail, then the id
	scratch []pathset.Edge
}

const onTrail pathset.NodeID = -1

type wireNode struct{ offset, first, last int } // its edges are edges[first:last]

type wireEdge struct{ word, node uint32 }

func (d *decoder) readNodes(r *bitReader, count int) error {
	wordCodes, nodeCodes := newTable(len(d.words)+1), newTable(count-1)
	endOfNode := uint32(len(d.words))
	d.nodes = make([]wireNode, count)
	d.edges = make([]wireEdge, 0, min(len(r.data)/2, pathset.MaxPaths))
	for i := range d.nodes {
		n := wireNode{offset: r.at / 8, first: len(d.edges)}
		for {
			word := wordCodes.read(r)
			if r.overrun() {
				return errorAt(len(r.data), "the nodes are cut short in node %d of %d", i, count)
			}
			if word == endOfNode {
				break
			}
			if len(d.edges)-n.first == pathset.MaxPaths {
				return &FormatError{r.at / 8, pathset.ErrTooManyPaths}
			}
			d.edges = append(d.edges, wireEdge{word, nodeCodes.read(r) + 1})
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

// build gives the builder the node at a position, after its children.
func (d *decoder) build(position uint32, depth int) (pathset.NodeID, error) {
	n := d.nodes[position]
	switch id := d.ids[position]; {
	case id == onTrail:
		return 0, errorAt(n.offset, "node %d is part of a cycle", position)
	case id != 0:
		return id, nil
	case depth > pathset.MaxSegments:
		return 0, errorAt(n.offset, "a path has more than the limit of %d segments", pathset.MaxSegments)
	}
	d.ids[position] = onTrail
	base := len(d.scratch)
	d.scratch = slices.Grow(d.scratch, n.last-n.first)
	for _, e := range d.edges[n.first:n.last] {
		child, err := d.build(e.node, depth+1)
		if err != nil {
			return 0, err
		}
		d.scratch = append(d.scratch, pathset.Edge{Word: d.words[e.word], Child: child})
	}
	id := d.builder.Add(n.first == n.last, d.scratch[base:])
	d.scratch = d.scratch[:base]
	if id == 0 { // every node holds a path, so the builder has refused it
		_, err := d.builder.Set(0)
		return 0, &FormatError{n.offset, err}
	}
	d.ids[position] = id
	return id, nil
}
