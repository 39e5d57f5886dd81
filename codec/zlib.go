package codec

import (
	"bytes"
	"encoding/binary"
	"hash/adler32"
	"io"
	"math/bits"
	"sync"

	"github.com/klauspost/compress/flate"
)

// compress returns text as a zlib stream.
func compress(text []byte) []byte {
	stream, size := deflate(text)
	if short := withoutEmptyBlock(stream, size); inflatesTo(short, text) {
		stream = short
	}
	out := append([]byte{0x78, 0xda}, stream...)
	return binary.BigEndian.AppendUint32(out, adler32.Checksum(text))
}

// No certificate can hold a dictionary larger than this, so beyond it speed counts
// for more than the last few percent.
const largeDictionary = 1 << 20

// A writer's tables take a megabyte, which costs more to allocate than a real
// dictionary does to deflate.
var deflaters = sync.Pool{New: func() any {
	w, _ := flate.NewWriter(nil, flate.BestCompression) // the level is valid
	return w
}}

// deflate returns the deflate stream of text, and its size in bits without the
// empty block that closes it. That block is two ones and then only zeros.
func deflate(text []byte) (stream []byte, size int) {
	var out bytes.Buffer
	var w *flate.Writer
	if len(text) > largeDictionary {
		w, _ = flate.NewWriter(nil, flate.DefaultCompression) // the level is valid
	} else {
		w = deflaters.Get().(*flate.Writer)
		defer deflaters.Put(w)
	}
	w.Reset(&out)
	_, _ = w.Write(text) // a bytes.Buffer cannot fail
	_ = w.Close()
	used := bytes.TrimRight(out.Bytes(), "\x00")
	throughLastOne := 8*len(used) - bits.LeadingZeros8(used[len(used)-1])
	return out.Bytes(), throughLastOne - 2
}

// withoutEmptyBlock cuts stream to size bits and marks its first block as the
// last, as C zlib would have written it. The result is right only if the text
// took a single block.
func withoutEmptyBlock(stream []byte, size int) []byte {
	short := bytes.Clone(stream[:(size+7)/8])
	short[len(short)-1] &= 0xff >> (8*len(short) - size)
	short[0] |= 1
	return short
}

func inflatesTo(stream, text []byte) bool {
	in := bytes.NewReader(stream)
	got, err := io.ReadAll(flate.NewReader(in))
	return err == nil && in.Len() == 0 && bytes.Equal(got, text)
}
