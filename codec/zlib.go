package codec

import (
	"bytes"
	"encoding/binary"
	"hash/adler32"
	"io"
	"math/bits"
	"strings"
	"sync"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zlib"
)

// compress returns text as a zlib stream.
func compress(text []byte) []byte {
	wrap := func(stream []byte) []byte {
		return binary.BigEndian.AppendUint32(append([]byte{0x78, 0xda}, stream...), adler32.Checksum(text))
	}
	stream, size := deflate(text)
	if short := wrap(withoutEmptyBlock(stream, size)); inflatesTo(short, text) {
		return short
	}
	return wrap(stream)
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
	got, end, err := inflate(stream, len(text)+1)
	return err == nil && end == len(stream) && got == string(text)
}

// An inflater takes 80 KiB whatever it has read, and the pool holds about one for each core.
type inflater struct {
	in     bytes.Reader // a ByteReader, so that zlib does not read ahead
	zlib   io.Reader
	buffer [32 << 10]byte
}

var inflaters = sync.Pool{New: func() any { return new(inflater) }}

// inflate returns up to limit bytes of the zlib stream at the start of data, and the
// offset that it has reached.
func inflate(data []byte, limit int) (text string, end int, err error) {
	f := inflaters.Get().(*inflater)
	defer inflaters.Put(f)
	f.in.Reset(data)
	defer f.in.Reset(nil)
	if z, isUsed := f.zlib.(zlib.Resetter); isUsed {
		err = z.Reset(&f.in, nil)
	} else {
		f.zlib, err = zlib.NewReader(&f.in)
	}
	var out strings.Builder
	if err == nil {
		_, err = io.CopyBuffer(&out, io.LimitReader(f.zlib, int64(limit)), f.buffer[:])
	}
	return out.String(), len(data) - f.in.Len(), err
}
