// Package prefix measures what two texts share. In a list of paths, that is most
// of each path and the one before it.
package prefix

import (
	"encoding/binary"
	"math/bits"
)

// Len returns the number of bytes that a and b share at their starts.
func Len(a, b string) int {
	most := min(len(a), len(b))
	a, b = a[:most], b[:most]
	n := 0
	for ; n < most-7; n += 8 {
		if differing := eightBytes(a[n:n+8]) ^ eightBytes(b[n:n+8]); differing != 0 {
			return n + bits.TrailingZeros64(differing)/8
		}
	}
	for n < most && a[n] == b[n] {
		n++
	}
	return n
}

func eightBytes(text string) uint64 { return binary.LittleEndian.Uint64([]byte(text)) }
