// Package bundle reads and writes the history file that docs/reference/bundle.md
// specifies: a manifest and six sections, each an array of checksummed items.
package bundle

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math/bits"
	"slices"
	"strings"

	"example.com/registry/internal/hint"
	"example.com/registry/store/internal/record"
)

const (
	magic         = "\x89RGSTB\r\n"
	formatVersion = 2

	versionsPerPage = 64
	wordsPerPage    = 512
	nodesPerGroup   = 256

	// maxInflated bounds one item. The widest legal node takes under 100 MiB.
	maxInflated = 256 << 20
)

// The sections, in file order.
const (
	setSection = iota
	headerSection
	wordSection
	nodeSection
	indexSection
	blobSection
	sections
)

var sectionNames = [sections]string{"set list", "header page", "word page", "node group", "index bucket", "blob"}

// ErrNotBundle reports a file that does not even resemble a bundle.
var ErrNotBundle = errors.New("not a bundle")

// A manifest is the start of the file, big-endian.
type manifest struct {
	Magic    [len(magic)]byte
	Version  uint32
	Preamble uint32 // checksum of the above; every format version starts so
	Size     uint64
	Nodes    uint64
	Sections [sections]struct{ Offset, Items uint64 }
	Checksum uint32
}

const (
	preambleSize = 16
	manifestSize = preambleSize + 16 + 16*sections + 4
	entrySize    = 12 // of a section's directory: an item's end and its checksum
)

func checksum(data []byte) uint32 { return crc32.ChecksumIEEE(data) }

func (m manifest) encode() []byte {
	copy(m.Magic[:], magic)
	out, _ := binary.Append(nil, binary.BigEndian, m) // every field has a fixed size
	binary.BigEndian.PutUint32(out[preambleSize-4:], checksum(out[:preambleSize-4]))
	binary.BigEndian.PutUint32(out[manifestSize-4:], checksum(out[:manifestSize-4]))
	return out
}

// decodeManifest parses the first bytes of a file of the given size.
func decodeManifest(head []byte, size int64) (m manifest, err error) {
	if !resemblesBundle(head) {
		return m, ErrNotBundle
	}
	padded := slices.Concat(head, make([]byte, manifestSize))
	_, _ = binary.Decode(padded, binary.BigEndian, &m) // it is long enough
	switch {
	case m.Version > formatVersion && m.Preamble == checksum(padded[:preambleSize-4]):
		err := fmt.Errorf("bundle format version %d is newer than this release, which reads up to %d",
			m.Version, formatVersion)
		return m, hint.Add(err, "upgrade registry")
	case m.Version > formatVersion:
		return m, record.Damaged("the bundle claims the newer format version %d, but its checksum is wrong", m.Version)
	case len(head) < manifestSize:
		return m, record.Damaged("the bundle is cut short at offset %d", size)
	case string(head[:manifestSize]) != string(m.encode()):
		return m, record.Damaged("the bundle's manifest does not match its checksum")
	case m.Size != uint64(size):
		return m, record.Damaged("the bundle has %d bytes and should have %d", size, m.Size)
	case !m.consistent():
		return m, record.Damaged("the bundle's manifest contradicts itself")
	}
	return m, nil
}

// resemblesBundle lets one byte of a whole magic number be wrong, so that damage
// there is reported as damage.
func resemblesBundle(head []byte) bool {
	if len(head) < len(magic) {
		return len(head) > 0 && strings.HasPrefix(magic, string(head))
	}
	wrong := 0
	for i := range len(magic) {
		if head[i] != magic[i] {
			wrong++
		}
	}
	return wrong <= 1
}

func (m manifest) consistent() bool {
	for i, s := range m.Sections {
		if end := m.end(i); s.Offset > end || s.Items > (end-s.Offset)/entrySize {
			return false
		}
	}
	return m.Version > 0 && m.Nodes < 1<<40 &&
		m.Sections[setSection].Offset == manifestSize &&
		m.Sections[setSection].Items == 1 &&
		m.Sections[nodeSection].Items == uint64(pages(int(m.Nodes), nodesPerGroup)) &&
		m.Sections[indexSection].Items == 1<<shapeFor(int(m.Nodes)).fanOutBits
}

func (m manifest) end(section int) uint64 {
	if section == sections-1 {
		return m.Size
	}
	return m.Sections[section+1].Offset
}

func pages(n, perPage int) int { return (n + perPage - 1) / perPage }

// An indexShape holds the widths of the hash index, which follow from the
// number of nodes.
type indexShape struct {
	fanOutBits int // a bucket holds 32 to 64 records on average
	from, to   int // the bytes of a hash that a record holds
	groupBytes int
}

// spareBits makes a look-up meet a wrong node once in 16 million times.
const spareBits = 24

func shapeFor(nodes int) indexShape {
	keyBits := bits.Len(uint(nodes))
	fanOutBits := max(0, keyBits-6)
	lastGroup := max(0, nodes-1) / nodesPerGroup
	return indexShape{
		fanOutBits: fanOutBits,
		from:       fanOutBits / 8,
		to:         pages(keyBits+spareBits, 8),
		groupBytes: max(2, pages(bits.Len(uint(lastGroup)), 8)),
	}
}

func (s indexShape) recordSize() int { return s.to - s.from + s.groupBytes + 1 }

func (s indexShape) bucket(hash []byte) int {
	return int(binary.BigEndian.Uint64(hash) >> (64 - s.fanOutBits))
}

// appendRecord appends the record of the node at a position, from 0.
func (s indexShape) appendRecord(out, hash []byte, position int) []byte {
	out = append(out, hash[s.from:s.to]...)
	// A group has 256 entries, so the group and the entry are the position's bytes.
	return append(out, binary.BigEndian.AppendUint64(nil, uint64(position))[7-s.groupBytes:]...)
}

// match returns the position in a record, and whether its prefix is hash's.
func (s indexShape) match(record, hash []byte) (position int, ok bool) {
	for _, b := range record[s.to-s.from:] {
		position = position<<8 | int(b)
	}
	return position, string(record[:s.to-s.from]) == string(hash[s.from:s.to])
}

// HasMagic reports whether a file's first bytes are those of a bundle.
func HasMagic(head []byte) bool { return len(head) >= len(magic) && resemblesBundle(head) }
