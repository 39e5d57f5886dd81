package record

import (
	"encoding/binary"
	"math"

	"example.com/registry/pathset"
)

// A Cursor reads fields from untrusted bytes. After the first bad field it
// returns only zeros, so callers check once, with Finished.
type Cursor struct {
	rest []byte
	bad  bool
}

// NewCursor returns a cursor at the start of data.
func NewCursor(data []byte) *Cursor { return &Cursor{rest: data} }

// More reports whether there is more to read.
func (c *Cursor) More() bool { return len(c.rest) > 0 }

// Finished reports whether every field was good and no byte is left.
func (c *Cursor) Finished() bool { return !c.bad && !c.More() }

// Require fails the cursor unless ok.
func (c *Cursor) Require(ok bool) {
	if !ok {
		c.rest, c.bad = nil, true
	}
}

// Uint reads an unsigned varint in its shortest spelling, small enough that sums cannot overflow.
func (c *Cursor) Uint() int {
	n, size := binary.Uvarint(c.rest)
	isShortest := size == 1 || size > 1 && c.rest[size-1] != 0
	c.Require(isShortest && n <= math.MaxInt>>8)
	if c.bad {
		return 0
	}
	c.rest = c.rest[size:]
	return int(n)
}

// Int reads a zigzag varint.
func (c *Cursor) Int() int { return unzigzag(c.Uint()) }

// Bool reads what [Bit] gives.
func (c *Cursor) Bool() bool {
	n := c.Uint()
	c.Require(n <= 1)
	return n == 1
}

// Uints reads a length and that many numbers.
func (c *Cursor) Uints() []int {
	count := c.Uint()
	c.Require(count <= len(c.rest))
	if c.bad {
		return nil
	}
	numbers := make([]int, count)
	for i := range numbers {
		numbers[i] = c.Uint()
	}
	return numbers
}

// Bytes reads a length and that many bytes.
func (c *Cursor) Bytes() []byte { return c.take(c.Uint()) }

// Hash reads 32 bytes.
func (c *Cursor) Hash() (h pathset.Hash) {
	copy(h[:], c.take(len(h)))
	return h
}

func (c *Cursor) take(n int) []byte {
	c.Require(n <= len(c.rest))
	if c.bad {
		return nil
	}
	field := c.rest[:n:n]
	c.rest = c.rest[n:]
	return field
}

// AppendUints appends what Cursor.Uint reads.
func AppendUints(out []byte, values ...int) []byte {
	for _, n := range values {
		out = binary.AppendUvarint(out, uint64(n))
	}
	return out
}

// AppendList appends what Cursor.Uints reads.
func AppendList(out []byte, values []int) []byte {
	return AppendUints(AppendUints(out, len(values)), values...)
}

// AppendBytes appends what Cursor.Bytes reads.
func AppendBytes[T string | []byte](out []byte, field T) []byte {
	return append(AppendUints(out, len(field)), field...)
}

func zigzag(n int) int   { return n<<1 ^ n>>63 }
func unzigzag(n int) int { return n>>1 ^ -(n & 1) }
